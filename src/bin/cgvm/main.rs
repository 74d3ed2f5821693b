//! The `cgvm` command, written on the library's public API alone.
//!
//! Results go to standard output and messages to standard error. The exit status is 0, or 1 when a
//! program or its input is at fault, or 2 for a wrong call.

pub(crate) mod args;
pub(crate) mod commands;
mod dap;
mod lsp;
pub(crate) mod output;
mod overview;
pub(crate) mod protocol;
mod repl;
pub(crate) mod rows;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use args::watch;
use commands::{
    check, compare, debug, disasm, eval, filter, inspect, profiles, render, run, test, translate,
    tune,
};
use output::console;

/// NVIDIA's Cg shading language on the CPU.
#[derive(Parser)]
#[command(name = "cgvm", version, long_about = None, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    repl: repl::Arguments,
}

const EXAMPLES: &str = "\
Without a command, cgvm starts the REPL, which the options are for.

Examples:
  cgvm
  cgvm eval 'normalize(float3(1, 2, 2))'
  cgvm script.cg
  cgvm check shader.cg --profile arbfp1
  cgvm help run";

#[derive(Subcommand)]
enum Command {
    #[command(after_help = "Examples:\n  cgvm repl\n  cgvm repl --profile fp30 --load lighting.cg")]
    Repl(repl::Arguments),
    Eval(eval::Arguments),
    Run(run::Arguments),
    Check(check::Arguments),
    Disasm(disasm::Arguments),
    Inspect(inspect::Arguments),
    Render(render::Arguments),
    Filter(filter::Arguments),
    Compare(Box<compare::Arguments>),
    Tune(Box<tune::Arguments>),
    Translate(translate::Arguments),
    Test(test::Arguments),
    Debug(Box<debug::Arguments>),
    Profiles(profiles::Arguments),
    Lsp(lsp::Arguments),
    Dap(dap::Arguments),
    /// Print the completion script for a shell
    #[command(
        after_help = "Examples:\n  source <(cgvm completions bash)\n  cgvm completions zsh > ~/.zfunc/_cgvm"
    )]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    start(std::env::args_os().collect())
}

/// Obeys a command line. The Python package's `cgvm` starts here too.
pub(crate) fn start(words: Vec<OsString>) -> ExitCode {
    let matches = parse_arguments(words);
    let is_watched = matches.subcommand().is_some_and(|(name, flags)| {
        watch::COMMANDS.contains(&name) && flags.get_flag(watch::FLAG)
    });
    let run = || {
        let status = obey(&matches);
        console::flush();
        status
    };
    if is_watched { watch::repeat(run) } else { run() }
}

/// The whole command line: [`Cli`], with `--watch` and the groups of its help.
fn command_line() -> clap::Command {
    let with_flag = |cli: clap::Command, name| cli.mut_subcommand(name, |it| it.arg(watch::flag()));
    overview::with_groups(watch::COMMANDS.into_iter().fold(Cli::command(), with_flag))
}

fn obey(matches: &ArgMatches) -> ExitCode {
    let Cli { command, repl } = Cli::from_arg_matches(matches).unwrap_or_else(|error| error.exit());
    let Some(command) = command else { return repl.run() };
    let outcome = match command {
        Command::Repl(arguments) => return arguments.run(),
        Command::Eval(arguments) => {
            return arguments.run().map_or_else(|error| run::end(&error), |()| ExitCode::SUCCESS);
        }
        Command::Run(arguments) => return arguments.run(),
        Command::Check(arguments) => arguments.run(),
        Command::Disasm(arguments) => arguments.run(),
        Command::Inspect(arguments) => arguments.run(),
        Command::Render(arguments) => arguments.run(),
        Command::Filter(arguments) => arguments.run(),
        Command::Compare(arguments) => arguments.run(),
        Command::Translate(arguments) => arguments.run(),
        Command::Tune(arguments) => arguments.run(),
        Command::Test(arguments) => arguments.run(),
        Command::Debug(arguments) => arguments.run(),
        Command::Profiles(arguments) => arguments.run(),
        Command::Lsp(arguments) => return arguments.run(),
        Command::Dap(arguments) => arguments.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command_line(), "cgvm", &mut script);
            console::write(String::from_utf8_lossy(&script));
            Ok(())
        }
    };
    outcome.map_or_else(|error| console::fail(&error), |()| ExitCode::SUCCESS)
}

/// Parses the command line, in which `run` may be left out and `check` takes cgc's spellings.
fn parse_arguments(mut words: Vec<OsString>) -> ArgMatches {
    if words.get(1).is_some_and(|command| command == "check") {
        words = check::translate_cgc_flags(words);
    }
    let parsed = command_line().try_get_matches_from(&words).or_else(|error| {
        let Some(first) =
            words.get(1).filter(|first| Cli::command().find_subcommand(first).is_none())
        else {
            return Err(error);
        };
        let is_script =
            first == "-" || Path::new(first).is_file() || Path::new(first).extension().is_some();
        let is_flag = first != "-" && first.as_encoded_bytes().starts_with(b"-");
        words.insert(1, "run".into());
        match command_line().try_get_matches_from(&words) {
            // A `#!` line puts its flags before the script.
            Ok(cli) if is_flag => Ok(cli),
            as_script if is_script && !is_flag => as_script,
            _ => Err(error),
        }
    });
    parsed.unwrap_or_else(|error| error.exit())
}

#[test]
fn the_command_line_is_consistent_and_every_command_has_examples() {
    let cli = command_line();
    for command in cli.get_subcommands() {
        assert!(overview::is_grouped(command), "{command} is in no group of the help");
        let help =
            command.get_after_help().or(command.get_after_long_help()).map(ToString::to_string);
        assert!(
            help.is_some_and(|help| help.contains(&format!("cgvm {}", command.get_name()))),
            "{command}"
        );
    }
    cli.debug_assert();
}
