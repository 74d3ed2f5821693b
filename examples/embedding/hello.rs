//! Compiles a function and calls it.

fn main() -> cgvm::Result<()> {
    let program = cgvm::Engine::new().compile("float3 unit(float3 v) { return normalize(v); }")?;
    let unit = program.function::<[f32; 3], [f32; 3]>("unit")?;
    println!("{:?}", program.instance()?.call(&unit, [3.0, 0.0, 4.0])?);
    Ok(())
}
