//! `cgvm --help`, with the commands in groups by what a person wants to do.

use std::fmt::Write;

use clap::Command;

/// Every command is in one.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Try things and run scripts", &["repl", "eval", "run"]),
    ("Draw pictures", &["render", "filter"]),
    ("Find mistakes", &["check", "test", "debug"]),
    ("Fit a GPU", &["compare", "tune", "translate"]),
    ("Look inside", &["inspect", "disasm", "profiles"]),
    ("Set up an editor or a shell", &["lsp", "dap", "completions"]),
];

pub fn with_groups(cgvm: Command) -> Command {
    let (heading, name) = (*cgvm.get_styles().get_header(), *cgvm.get_styles().get_literal());
    let mut list = String::new();
    for (title, members) in GROUPS {
        _ = writeln!(list, "{heading}{title}:{heading:#}");
        for command in members.iter().filter_map(|member| cgvm.find_subcommand(member)) {
            let about = command.get_about().unwrap_or_default();
            _ = writeln!(list, "  {name}{:13}{name:#}{about}", command.get_name());
        }
        list.push('\n');
    }
    cgvm.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{list}{heading}Options:{heading:#}\n{{options}}{{after-help}}"
    ))
}

#[cfg(test)]
pub fn is_grouped(command: &Command) -> bool {
    GROUPS.iter().any(|(_, members)| members.contains(&command.get_name()))
}
