//! `xolap completions` and `xolap man`, both made from the definitions of the flags.

use std::io::Write;
use std::process::ExitCode;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::Cli;
use crate::error::{Error, Result};
use crate::output::file;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  xolap completions bash > ~/.local/share/bash-completion/completions/xolap"
)]
pub(super) struct Completions {
    shell: Shell,
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xolap man | man -l -")]
pub(super) struct Page {}

pub(super) fn completions(args: Completions) -> Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "xolap", &mut script);
    file::print(script).map(|()| ExitCode::SUCCESS)
}

pub(super) fn page() -> Result<ExitCode> {
    let mut page = Vec::new();
    write_page(&mut page).map_err(|cause| Error::io("the man page", &cause))?;
    file::print(page).map(|()| ExitCode::SUCCESS)
}

/// One page, with a section for each command after the flags that they all take.
fn write_page(page: &mut Vec<u8>) -> std::io::Result<()> {
    let top = Cli::command();
    let man = Man::new(top.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    man.render_options_section(page)?;
    man.render_extra_section(page)?;
    top.get_subcommands().try_for_each(|command| write_command(page, "xolap", command))
}

fn write_command(page: &mut Vec<u8>, parent: &str, command: &Command) -> std::io::Result<()> {
    let name = format!("{parent} {}", command.get_name());
    let man = Man::new(command.clone().bin_name(&name));
    let mut sections = Vec::new();
    man.render_description_section(&mut sections)?;
    man.render_synopsis_section(&mut sections)?;
    man.render_options_section(&mut sections)?;
    man.render_extra_section(&mut sections)?;
    writeln!(page, ".SH \"{}\"", name.to_uppercase())?;
    let sections =
        String::from_utf8_lossy(&sections).replace(".SH EXTRA\n", ".PP\n.nf\n").replace(".SH ", ".SS ");
    writeln!(page, "{sections}.fi")?;
    command.get_subcommands().try_for_each(|inner| write_command(page, &name, inner))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_says_what_it_does_and_has_an_example() {
        Cli::command().debug_assert();
        let mut pending = vec![Cli::command()];
        while let Some(command) = pending.pop() {
            let example = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(command.get_about().is_some() && example.contains("xolap "), "{}", command.get_name());
            pending.extend(command.get_subcommands().cloned());
        }
    }
}
