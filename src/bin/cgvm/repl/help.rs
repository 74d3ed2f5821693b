//! `:help`, which is made from the table of commands.

use cgvm::{LibraryFunction, Result};

use super::Repl;
use super::commands::{GROUPS, all, find};
use super::style::{self, Style};
use crate::output::console;

const INTRODUCTION: &str = "\
Type an expression to see its value, or a declaration, a statement or a #define
to build on later. The last semicolon is optional. Try these:

  float3 n = normalize(float3(1, 2, 2))
  faceforward(n, n, n)
  :plot smoothstep(0.2, 0.8, x)
";

const KEYS: &str = "Tab completes, Up and Ctrl-R recall, and Ctrl-C drops a line or stops a loop.";

impl Repl {
    pub(super) fn help(&mut self, topic: &str) -> Result<()> {
        let topic = topic.trim_start_matches(':');
        let is_cg = LibraryFunction::find(topic).is_some()
            || find(topic).is_err() && self.explain(topic).is_some();
        if is_cg {
            return self.doc(topic);
        }
        if !topic.is_empty() {
            let command = find(topic)?;
            let details = style::paragraph(command.details, "  ", self.input.size().0);
            console::write(format_args!("{}\n{details}", Style::Bold.paint(command.usage())));
            if !command.example.is_empty() {
                console::write_line(format_args!("  Example: {}", command.sample()));
            }
            return Ok(());
        }
        let width = all().map(|command| command.usage().len()).max().unwrap_or(0);
        let mut text = INTRODUCTION.to_owned();
        for (title, commands) in GROUPS {
            text += &format!("\n{}\n", Style::Bold.paint(title));
            for command in commands {
                let usage = Style::Type.paint(format_args!("{:width$}", command.usage()));
                text += &format!("  {usage} {}\n", command.summary);
            }
        }
        console::write_line(format_args!("{text}\n{KEYS}"));
        Ok(())
    }
}
