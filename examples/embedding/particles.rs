//! Moves 100,000 particles with a script, a batch a frame.

/// The script's `struct Particle`: a position and a velocity.
type Particle = ([f32; 3], [f32; 3]);

const COUNT: i32 = 100_000;
const FRAMES_A_SECOND: u32 = 30;

fn main() -> cgvm::Result<()> {
    let program =
        cgvm::Engine::new().compile_named("particles.cg", include_str!("particles.cg"))?;
    for global in program.globals() {
        if let Some(default) = global.default {
            println!("{} = {default} {:?}", global.name, global.annotations);
        }
    }
    let spawn = program.function::<i32, Particle>("spawn")?;
    let advance = program.function::<Particle, Particle>("advance")?;
    let mut instance = program.instance()?;
    instance.set("dt", 1.0 / FRAMES_A_SECOND as f32)?;

    let indices: Vec<i32> = (0..COUNT).collect();
    let mut particles = vec![Particle::default(); indices.len()];
    instance.batch(&spawn).run(&indices, &mut particles)?;

    for frame in 1..=FRAMES_A_SECOND {
        instance.batch(&advance).parallel().update(&mut particles)?;
        if frame % 10 == 0 {
            let highest = particles.iter().map(|(position, _)| position[1]).fold(0.0, f32::max);
            println!("frame {frame}: the highest particle is at {highest:.2}");
        }
    }
    Ok(())
}
