//! `xolap match`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::Global;
use crate::algebra::Answer;
use crate::error::Result;
use crate::exec::tree::dom::Dom;
use crate::exec::tree::matcher::{Matcher, write_tree};
use crate::output::file::print;
use crate::output::{self, Format};
use crate::pattern::Pattern;
use crate::xml::{self, Inputs, Passes, Source};
use crate::xpath::{Evaluator, Item, Syntax, unbound};

/// Print the witness trees of a pattern as XML
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap match '//book[price > 30]/title' plans/data/books.xml\n  \
    xolap match '//book$b![title$t!][*: .//C1$c!]' plans/data/books.xml")]
pub(super) struct Args {
    /// An XPath, a pattern, or a file that holds one
    pattern: String,
    /// XML files, archives or folders; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print only the number of distinct output nodes
    #[arg(long)]
    count: bool,
    /// Match the structure alone: ignore the formula and all conditions on values
    #[arg(long)]
    structure_only: bool,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let pattern = read_pattern(&args.pattern, "pattern", global)?;
    let pattern = if args.structure_only { pattern.structure_only() } else { pattern };
    let (options, evaluator) = (global.read_options()?, Evaluator::default());
    let (mut witnesses, mut count) = (Vec::new(), 0);
    let mut match_in = |source: &Source| {
        for loaded in xml::load(source, &options)? {
            let dom = Dom::load(&loaded, 0)?;
            let matcher = Matcher::new(&pattern, &evaluator, global.limits);
            let trees = matcher.trees(&Item::Node(dom.root()), &unbound)?;
            if args.count {
                count += trees.into_iter().flatten().map(|shown| shown.item).collect::<BTreeSet<_>>().len();
                continue;
            }
            for tree in trees {
                write_tree(witnesses.push_mut(String::new()), tree, 2);
            }
        }
        Ok(())
    };
    Inputs::find(&args.inputs, Passes::One, &options)?
        .read(&options, |inputs| inputs.sources().iter().try_for_each(&mut match_in))?;
    global.check_warnings()?;
    print(match args.count {
        true => format!("{count}\n").into_bytes(),
        false => output::render(&Answer::Forest(witnesses), Format::Xml, false)?,
    })?;
    Ok(ExitCode::SUCCESS)
}

/// A pattern that stands on its own, from an argument that is its text or names its file.
/// `role` stands for the file's name in an error about a text.
pub(super) fn read_pattern(argument: &str, role: &str, global: &Global) -> Result<Pattern> {
    let is_file = Path::new(argument).is_file() || argument.ends_with(".pattern");
    let (name, text) =
        if is_file { (argument, &*xml::read_text(Path::new(argument))?) } else { (role, argument) };
    let is_comment = |line: &&str| line.trim().is_empty() || line.trim_start().starts_with('#');
    let start = text.split_inclusive(['\n', '\r']).take_while(is_comment).map(str::len).sum();
    Pattern::parse_standalone(&text[start..], &Syntax::new(global.limits))
        .map_err(|error| error.within(name, text, start))
}
