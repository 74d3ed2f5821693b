//! The table of commands.

use cgvm::{Error, Result};

use super::Repl;

/// What follows a command's name.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    /// Cg, which may use these variables besides the session's.
    Code(&'static [(&'static str, &'static str)]),
    File,
    SamplerAndFile,
    Name,
    NameOrFile,
    Command,
    Profile,
    OneOf(&'static [&'static str]),
}

pub struct Command {
    pub name: &'static str,
    /// What is in square brackets may be left out.
    pub arguments: &'static str,
    pub takes: Takes,
    pub summary: &'static str,
    pub details: &'static str,
    pub example: &'static str,
    run: fn(&mut Repl, &str) -> Result<()>,
}

const CODE: Takes = Takes::Code(&[]);

pub const GROUPS: [(&str, &[Command]); 4] = [
    (
        "Look at a value",
        &[
            Command {
                name: "type",
                arguments: "EXPR",
                takes: CODE,
                run: Repl::type_of,
                summary: "its type, without running it",
                details: "Prints the type of an expression, or the overloads of one of your functions.",
                example: "mul(float3x4(1), float4(1))",
            },
            Command {
                name: "bits",
                arguments: "EXPR",
                takes: CODE,
                run: Repl::bits,
                summary: "its encoding, and the step to the next value",
                details: "Prints each number as the current profile stores it: sign, exponent and fraction, or the \
                bits before and after the point.",
                example: "0.1h",
            },
            Command {
                name: "compare",
                arguments: "EXPR",
                takes: CODE,
                run: Repl::compare,
                summary: "its value in every profile",
                details: "Evaluates an expression in each profile, and groups those that agree. Constants fold alike \
                everywhere, so put a number in a variable first.",
                example: "half h = 1; h / 3",
            },
            Command {
                name: "plot",
                arguments: "EXPR [from A to B]",
                takes: Takes::Code(super::plot::PARAMETERS),
                run: Repl::plot,
                summary: "its curve over x",
                details: "Draws an expression of `float x`, from 0 to 1 unless you say otherwise. Commas separate \
                curves, and each component of a vector is one.",
                example: "sin(x), cos(x) from 0 to radians(360)",
            },
            Command {
                name: "show",
                arguments: "EXPR",
                takes: Takes::Code(super::show::PARAMETERS),
                run: Repl::show,
                summary: "its picture over uv",
                details: "Draws an expression of `float2 uv`, which runs from (0, 0) at the top left to (1, 1). One \
                number is a grey, and more are red, green and blue. The name of a sampler or of a \
                fragment program draws that.",
                example: "float3(uv, length(uv - 0.5) < 0.3)",
            },
        ],
    ),
    (
        "Look at code",
        &[
            Command {
                name: "doc",
                arguments: "[NAME]",
                takes: Takes::Name,
                run: Repl::doc,
                summary: "what a name means; alone, the whole library",
                details: "Describes a function of the library, a type or a keyword, or shows a definition of yours. \
                Any other word is searched for in the library.",
                example: "faceforward",
            },
            Command {
                name: "disasm",
                arguments: "EXPR",
                takes: CODE,
                run: Repl::disasm,
                summary: "its bytecode",
                details: "Prints the bytecode of an expression, or of one of your functions if you give only its name.",
                example: "float3 v = 1; normalize(v)",
            },
            Command {
                name: "debug",
                arguments: "CODE",
                takes: CODE,
                run: Repl::debug,
                summary: "step through it in the debugger",
                details: "Runs code, or one of your functions, a statement at a time on a copy of the \
                session. `step` enters a call, `help` lists the other commands, and `quit` comes back.",
                example: "int n = 1; while (n < 100) n *= 3; n",
            },
            Command {
                name: "time",
                arguments: "CODE",
                takes: CODE,
                run: Repl::time,
                summary: "run it, and say how long that takes",
                details: "Runs code as if it stood alone, then again and again on a copy of the session.",
                example: "float sum = 0; for (int i = 0; i < 100000; i++) sum += sin(i); sum",
            },
        ],
    ),
    (
        "Settings",
        &[
            Command {
                name: "profile",
                arguments: "[NAME] [TYPE=FORMAT]",
                takes: Takes::Profile,
                run: Repl::set_profile,
                summary: "the rules and number formats; alone, the choices",
                details: "Goes on in another profile, with the same definitions and values. `float`, `half` and \
                `fixed` can each be given a format: fp32, fp24, fp16, s1.10 or s0.8.",
                example: "gp5fp half=fp16",
            },
            Command {
                name: "dialect",
                arguments: "[cg|hlsl]",
                takes: Takes::OneOf(&["cg", "hlsl"]),
                run: Repl::set_dialect,
                summary: "whose faceforward applies",
                details: "Chooses between NVIDIA's and Microsoft's definitions where they differ.",
                example: "hlsl",
            },
            Command {
                name: "facing",
                arguments: "[front|back]",
                takes: Takes::OneOf(&["front", "back"]),
                run: Repl::set_facing,
                summary: "what gl_FrontFacing and FACE read",
                details: "Sets which side of the surface is seen.",
                example: "back",
            },
            Command {
                name: "texture",
                arguments: "[NAME FILE]",
                takes: Takes::SamplerAndFile,
                run: Repl::texture,
                summary: "bind a picture to a sampler; alone, list them",
                details: "Binds a picture to a sampler, and declares the sampler if it is new. The options of \
                `--texture` may follow the file, after commas.",
                example: "wall bricks.png,linear,repeat",
            },
        ],
    ),
    (
        "The session",
        &[
            Command {
                name: "vars",
                arguments: "",
                takes: Takes::Nothing,
                run: Repl::vars,
                summary: "all that is defined, with values",
                details: "Lists the variables with their values, then the functions, types and macros.",
                example: "",
            },
            Command {
                name: "load",
                arguments: "FILE",
                takes: Takes::File,
                run: Repl::load,
                summary: "read a file of Cg",
                details: "Reads a file as `#include` does. Load it again after an edit to replace its functions.",
                example: "lighting.cg",
            },
            Command {
                name: "save",
                arguments: "FILE",
                takes: Takes::File,
                run: Repl::save,
                summary: "write the definitions and values to a file",
                details: "Writes what is defined, with the values that the variables have now, as Cg for `:load` and \
                for the other commands of cgvm. It replaces only a file that it wrote itself.",
                example: "scratch.cg",
            },
            Command {
                name: "edit",
                arguments: "[NAME|NUMBER|FILE]",
                takes: Takes::NameOrFile,
                run: Repl::edit,
                summary: "change the last entry, or another, in an editor",
                details: "Opens the last entry, a definition, an entry of `:history` or a file in the editor that \
                `VISUAL` or `EDITOR` names, and then runs what you have saved.",
                example: "",
            },
            Command {
                name: "history",
                arguments: "[COUNT|TEXT]",
                takes: Takes::Name,
                run: Repl::history,
                summary: "the latest entries, or those with some text",
                details: "Lists the last 20 entries or as many as you say, or else all that contain a text.",
                example: "5",
            },
            Command {
                name: "clear",
                arguments: "",
                takes: Takes::Nothing,
                run: Repl::clear_screen,
                summary: "clear the screen",
                details: "Clears the screen, as Ctrl-L does. The definitions stay; `:reset` forgets them.",
                example: "",
            },
            Command {
                name: "reset",
                arguments: "",
                takes: Takes::Nothing,
                run: Repl::reset,
                summary: "forget all that is defined",
                details: "Forgets every definition and texture. The profile, the dialect and the facing stay.",
                example: "",
            },
            Command {
                name: "help",
                arguments: "[COMMAND]",
                takes: Takes::Command,
                run: Repl::help,
                summary: "this list, or more about one command",
                details: "Lists the commands, or explains one.",
                example: "plot",
            },
            Command {
                name: "quit",
                arguments: "",
                takes: Takes::Nothing,
                run: Repl::quit,
                summary: "leave, as Ctrl-D does",
                details: "Ends the session.",
                example: "",
            },
        ],
    ),
];

/// What other REPLs call things, and the short forms that would be ambiguous.
const ALIASES: [(&str, &str); 9] = [
    ("?", "help"),
    ("exit", "quit"),
    ("t", "type"),
    ("d", "doc"),
    ("p", "profile"),
    ("c", "compare"),
    ("h", "help"),
    ("list", "vars"),
    ("precision", "profile"),
];

impl Command {
    pub fn takes_code(&self) -> bool {
        matches!(self.takes, Takes::Code(_))
    }

    pub fn usage(&self) -> String {
        format!(":{} {}", self.name, self.arguments).trim_end().to_owned()
    }

    pub fn sample(&self) -> String {
        format!(":{} {}", self.name, self.example).trim_end().to_owned()
    }
}

pub fn all() -> impl Iterator<Item = &'static Command> + Clone {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
}

/// The name and the rest of what follows a colon.
pub fn split(text: &str) -> (&str, &str) {
    let text = text.trim();
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '?').unwrap_or(text.len());
    (&text[..end], text[end..].trim_start())
}

/// Whether a line is surely a command, and not the `: COLOR` or `: b` of the Cg before it.
pub fn is_command(line: &str) -> bool {
    let name =
        line.strip_prefix(':').filter(|rest| !rest.starts_with(' ')).map(|rest| split(rest).0);
    all().any(|command| Some(command.name) == name)
}

/// The command with this name, or the only one that starts so.
pub fn find(typed: &str) -> Result<&'static Command> {
    let lower = typed.to_ascii_lowercase();
    let name = ALIASES.iter().find(|(alias, _)| *alias == lower).map_or(&*lower, |(_, name)| name);
    let fitting: Vec<_> = all().filter(|command| command.name.starts_with(name)).collect();
    let advice = match (&fitting[..], closest(name, all().map(|it| it.name))) {
        ([only], _) => return Ok(only),
        _ if name.is_empty() => {
            return Err(Error::Input("a command must follow the colon; `:help` lists them".into()));
        }
        ([], Some(near)) => format!("did you mean `:{near}`?"),
        ([], None) => "`:help` lists them".to_owned(),
        (several, _) => {
            let names: Vec<_> = several.iter().map(|it| format!("`:{}`", it.name)).collect();
            format!("did you mean {}?", names.join(" or "))
        }
    };
    Err(Error::Input(format!("there is no command `:{typed}`; {advice}")))
}

/// The one of `known` that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (word, tolerated) = (word.to_lowercase(), (word.len() + 1) / 3);
    let near = known.filter(|it| it.len().abs_diff(word.len()) <= tolerated);
    let scored = near.map(|it| (strsim::osa_distance(&word, &it.to_lowercase()), it));
    scored.filter(|&(distance, _)| distance <= tolerated).min().map(|(_, it)| it)
}

/// Carries out what follows a colon.
pub fn run(repl: &mut Repl, text: &str) -> Result<()> {
    let (name, argument) = split(text);
    let command = find(name)?;
    let name = command.name;
    if argument.is_empty() && command.arguments.starts_with(char::is_uppercase) {
        let wanted = if command.takes_code() { "some Cg" } else { "a file" };
        return Err(Error::Input(format!(
            "`:{name}` needs {wanted}, as in `{}`",
            command.sample()
        )));
    }
    if !argument.is_empty() && command.takes == Takes::Nothing {
        return Err(Error::Input(format!("nothing can follow `:{name}`")));
    }
    (command.run)(repl, argument)
}

impl Repl {
    fn clear_screen(&mut self, _: &str) -> Result<()> {
        self.input.clear_screen()
    }

    fn quit(&mut self, _: &str) -> Result<()> {
        self.has_quit = true;
        Ok(())
    }
}
