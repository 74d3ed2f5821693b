//! Lets a script call Rust, include the host's text and print, and survives its mistakes.

use cgvm::{Engine, Include};

const SCRIPT: &str = r#"
#include "rules.h"

float damage(int weapon, float2 position)
{
    float result = base_damage(weapon) * (1 + HEIGHT_BONUS * terrain_height(position));
    print("weapon", weapon, "does", result);
    return result;
}

void sulk() { while (true) {} }
"#;

fn main() -> cgvm::Result<()> {
    let weapons = [10.0f32, 25.0];
    let engine = Engine::new()
        .register("base_damage", move |weapon: i32| {
            let known = usize::try_from(weapon).ok().and_then(|index| weapons.get(index));
            known.copied().ok_or_else(|| format!("there is no weapon {weapon}").into())
        })
        .register_batch("terrain_height", |places: &[[f32; 2]], heights: &mut [f32]| {
            for (height, [x, y]) in heights.iter_mut().zip(places) {
                *height = x + y;
            }
            Ok(())
        })
        .includes(|path: &str, _includer: &str| match path {
            "rules.h" => Ok(Include::new(path, "#define HEIGHT_BONUS 0.25")),
            _ => Err("only rules.h can be included".to_owned()),
        })
        .on_print(|printed| print!("script: {printed}"))
        .max_steps(100_000);

    let program = engine.compile(SCRIPT)?;
    let damage = program.function::<(i32, [f32; 2]), f32>("damage")?;
    let mut instance = program.instance()?;

    if let Err(error) = instance.call(&damage, (7, [0.0, 0.0])) {
        println!("{error}");
    }
    if let Err(error) = instance.call_named("sulk", &[]) {
        println!("{error}");
    }

    let mut results = [0.0; 2];
    instance.batch(&damage).run(&[(0, [1.0, 1.0]), (1, [0.0, 4.0])], &mut results)?;
    assert_eq!(results, [15.0, 50.0]);
    Ok(())
}
