//! Other people's tools take what is written for them. These tests need glslang and naga, so they
//! run only with `--ignored`.

use super::command::{PAGE, rich_preset};
use crate::shell::{Folder, blocks};

#[test]
#[ignore = "needs glslang and naga"]
fn glsl450_leads_to_spirv_wgsl_and_metal() {
    let folder = Folder::with_examples();
    folder.replay(PAGE);
    let commands = blocks(PAGE, "sh").find(|it| it.contains("naga")).unwrap();
    for source in ["fade.cg", "examples/contours.cg", "examples/toon.sha --stage fragment"] {
        folder.sh(&format!("set -e\n{}", commands.replace("fade.cg", source))).output();
        assert!(folder.read("fade.wgsl").contains("@fragment"));
        assert!(folder.read("fade.metal").contains("fragment "));
    }
    let commands = commands
        .replace("fade.cg", "examples/two-sided.cg --entry place")
        .replace(".frag", ".vert");
    folder.sh(&format!("set -e\n{commands}")).output();
    assert!(folder.read("fade.wgsl").contains("@vertex"));
}

#[test]
#[ignore = "needs glslang"]
fn both_stages_of_a_presets_shaders_compile_as_retroarch_cuts_them() {
    let folder = rich_preset();
    folder
        .sh("cgvm translate rich.cgp --to glslp -o it && cgvm translate rich.cgp --to slangp -o it")
        .output();
    let validate = |flags: &str| {
        let done = folder.sh(&format!("glslangValidator {flags} a.vert a.frag"));
        assert_eq!(done.code, 0, "{done:#?}");
    };
    let without_parameters = |file: &str| {
        let text = folder.read(file);
        text.lines()
            .filter(|it| !it.starts_with("#pragma parameter"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    for name in ["it-copies", "it-reads"] {
        let text = without_parameters(&format!("{name}.glsl"));
        for version in ["330", "300 es"] {
            for (file, stage) in [("a.vert", "VERTEX"), ("a.frag", "FRAGMENT")] {
                folder.file(
                    file,
                    text.replace("#version 330", &format!("#version {version}\n#define {stage}")),
                );
            }
            validate("-l");
        }
        let text = without_parameters(&format!("{name}.slang"));
        let (shared, stages) = text.split_once("#pragma stage vertex").unwrap();
        let (vertex, fragment) = stages.split_once("#pragma stage fragment").unwrap();
        folder
            .file("a.vert", format!("{shared}{vertex}"))
            .file("a.frag", format!("{shared}{fragment}"));
        validate("-V");
    }
}
