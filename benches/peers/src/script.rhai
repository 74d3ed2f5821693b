fn light(nx, ny, nz, lx, ly, lz, vx, vy, vz) {
    let k = 1.0 / sqrt(nx * nx + ny * ny + nz * nz);
    nx *= k; ny *= k; nz *= k;
    let hx = lx + vx; let hy = ly + vy; let hz = lz + vz;
    k = 1.0 / sqrt(hx * hx + hy * hy + hz * hz);
    let diffuse = nx * lx + ny * ly + nz * lz;
    let specular = (nx * hx + ny * hy + nz * hz) * k;
    if diffuse < 0.0 { diffuse = 0.0; }
    if specular < 0.0 { specular = 0.0; }
    0.1 + 0.7 * diffuse + 0.2 * specular ** 32.0
}

fn advance(px, py, pz, vx, vy, vz, dt) {
    let drag = 1.0 - 0.1 * dt;
    vx *= drag; vy = (vy - 9.8 * dt) * drag; vz *= drag;
    px += vx * dt; py += vy * dt; pz += vz * dt;
    if py < 0.0 { py = -py; vy *= -0.5; }
    [px, py, pz, vx, vy, vz]
}
