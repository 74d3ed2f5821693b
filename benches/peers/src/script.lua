-- Vectors are loose numbers, not tables, and library functions are locals: Lua's fastest form.
local sqrt = math.sqrt

function light(nx, ny, nz, lx, ly, lz, vx, vy, vz)
  local k = 1 / sqrt(nx * nx + ny * ny + nz * nz)
  nx, ny, nz = nx * k, ny * k, nz * k
  local hx, hy, hz = lx + vx, ly + vy, lz + vz
  k = 1 / sqrt(hx * hx + hy * hy + hz * hz)
  local diffuse = nx * lx + ny * ly + nz * lz
  local specular = (nx * hx + ny * hy + nz * hz) * k
  if diffuse < 0 then diffuse = 0 end
  if specular < 0 then specular = 0 end
  return 0.1 + 0.7 * diffuse + 0.2 * specular ^ 32
end

function advance(px, py, pz, vx, vy, vz, dt)
  local drag = 1 - 0.1 * dt
  vx, vy, vz = vx * drag, (vy - 9.8 * dt) * drag, vz * drag
  px, py, pz = px + vx * dt, py + vy * dt, pz + vz * dt
  if py < 0 then py, vy = -py, vy * -0.5 end
  return px, py, pz, vx, vy, vz
end
