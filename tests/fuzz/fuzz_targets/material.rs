//! What the targets of the hosts' readers share.

use cgvm::{Engine, Material, Preview, RenderSettings, Selection, Setup};

/// Reads any bytes as the file `name`, checks all of it and draws it, or is refused with a message.
pub fn exercise(name: &str, bytes: &[u8]) {
    // The engine allows no includes, and a preview opens no file.
    let (engine, text) = (Engine::new().max_steps(10_000).on_print(|_| {}), cgvm::decode_text(bytes));
    for everything in [true, false] {
        let mut selection = Selection::default();
        selection.everything = everything;
        let drawn = Material::read(&engine, name, &text, &selection).and_then(|material| {
            for pass in material.passes() {
                drop((pass.states(), pass.uniforms()?));
            }
            let mut preview = Preview::new(&material, RenderSettings::new(3, 2), Setup::default())?;
            preview.bind_stand_ins()?;
            let pictures = preview.draw(1)?;
            drop((preview.why_empty(&pictures[0]), preview.debuggee(0, 1, 1)));
            Ok(())
        });
        if let Err(error) = drawn {
            assert!(error.render(false).contains("error"));
        }
    }
}
