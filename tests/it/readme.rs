//! The README's commands, run beside the examples.

use crate::shell::Folder;

const README: &str = include_str!("../../README.md");

#[test]
fn the_first_command_draws_a_picture() {
    let line =
        README.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let folder = Folder::with_examples();
    folder.cgvm(line).output();
    assert!(cgvm::Image::open(folder.path("contours.png")).unwrap().width() > 1);
}

#[test]
fn the_transcripts_are_what_the_commands_print() {
    Folder::with_examples().replay(README);
}

#[test]
fn every_link_leads_to_a_file_or_a_heading() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain(["README.md", "REPL.md"].map(|name| root.join(name)));
    for page in pages.filter(|page| page.extension().is_some_and(|it| it == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_there = match anchor {
                "" => file.exists(),
                _ => std::fs::read_to_string(file).is_ok_and(|it| has_heading(&it, anchor)),
            };
            assert!(is_there, "{target} in {}", page.display());
        }
    }
}

/// Whether GitHub gives a heading of the page this anchor.
fn has_heading(page: &str, anchor: &str) -> bool {
    page.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' ')).any(|(_, title)| {
        let kept = title.chars().filter(|it| it.is_alphanumeric() || " -_".contains(*it));
        kept.collect::<String>().to_lowercase().replace(' ', "-") == anchor
    })
}
