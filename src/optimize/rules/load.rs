//! The set of rules in force: those built in, a user's, and which of them are switched off.

use std::path::Path;

use include_dir::{Dir, include_dir};

use super::{Rule, parse};
use crate::error::{Error, Result};
use crate::limits::Limits;

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rules");
const SUPERSEDED: &str = include_str!("superseded.rules");
const EXTENSION: &str = "rules";

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSet {
    rules: Vec<Rule>,
}

impl RuleSet {
    pub fn built_in() -> Self {
        let mut files: Vec<_> = BUILT_IN.files().filter(|file| is_rule_file(file.path())).collect();
        files.sort_by_key(|file| file.path());
        let mut rules: Vec<Rule> = (files.iter())
            .flat_map(|file| {
                let text = file.contents_utf8().expect("the built-in rules are text");
                parse::rules(&file.path().to_string_lossy(), text, true, &Limits::default())
                    .unwrap_or_else(|error| panic!("a built-in rule is wrong: {error}"))
            })
            .collect();
        rules.sort_by_key(|rule| rule.stage);
        Self { rules }
    }

    /// The rules of one file alone.
    pub fn parse(file: &str, text: &str, limits: &Limits) -> Result<Self> {
        Self::default().with(Self { rules: parse::rules(file, text, false, limits)? })
    }

    /// The built-in rules and those of `--rules`, without those of `--disable-rule`.
    pub fn load(folders: &[impl AsRef<Path>], disabled: &[String], limits: &Limits) -> Result<Self> {
        let mut rules = Self::built_in();
        for folder in folders {
            rules = rules.with(Self::read(folder.as_ref(), limits)?)?;
        }
        rules.without(disabled)
    }

    /// Reads the `.rules` files of a folder in order of name, or one file.
    fn read(path: &Path, limits: &Limits) -> Result<Self> {
        let failed = |error| Error::io(path.display(), &error);
        let mut files = vec![path.to_path_buf()];
        if path.is_dir() {
            let entries = path.read_dir().map_err(failed)?.map(|entry| entry.map(|entry| entry.path()));
            files = entries.collect::<Result<_, _>>().map_err(failed)?;
            files.retain(|file| is_rule_file(file));
            files.sort();
        }
        if files.is_empty() {
            return Err(Error::query(format!(
                "{} holds no file whose name ends in .{EXTENSION}",
                path.display()
            )));
        }
        files.iter().try_fold(Self::default(), |rules, file| {
            let text = crate::xml::read_text(file)?;
            rules.with(Self::parse(&file.to_string_lossy(), &text, limits)?)
        })
    }

    /// Adds rules. An exact copy of a known rule is passed over, so a user's folder may start as a copy of ours.
    pub fn with(mut self, more: Self) -> Result<Self> {
        for rule in more.rules {
            match self.get(&rule.name) {
                None => self.rules.push(rule),
                Some(known) if (&known.text, known.stage) == (&rule.text, rule.stage) => {}
                Some(known) if known.place.is_none() && is_superseded(&rule) => {}
                Some(known) => {
                    let first =
                        known.place.as_ref().map_or("built in".to_owned(), |place| format!("at {place}"));
                    let error = Error::query(format!("another rule named `{}` is {first}", rule.name));
                    return Err(rule.blame(error.with_help("give this one a name of its own")));
                }
            }
        }
        Ok(self)
    }

    pub fn without(mut self, disabled: &[String]) -> Result<Self> {
        self.named(disabled)?;
        self.rules.retain(|rule| !disabled.contains(&rule.name));
        Ok(self)
    }

    /// The rules with these names, or all of them when none is given.
    pub fn named(&self, names: &[String]) -> Result<Vec<&Rule>> {
        let unknown = |name: &str| {
            let help = match crate::text::nearest(name, self.iter().map(|rule| rule.name.as_str())) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "`xolap rules list` prints their names".to_owned(),
            };
            Error::query(format!("there is no rule named `{name}`")).with_help(help)
        };
        if names.is_empty() {
            return Ok(self.iter().collect());
        }
        names.iter().map(|name| self.get(name).ok_or_else(|| unknown(name))).collect()
    }

    pub fn get(&self, name: &str) -> Option<&Rule> {
        self.iter().find(|rule| rule.name == name)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter()
    }
}

impl Rule {
    /// Puts an error at this rule's place.
    pub fn blame(&self, error: Error) -> Error {
        match &self.place {
            Some(place) => error.at(place.clone()),
            None => error,
        }
    }
}

fn is_superseded(rule: &Rule) -> bool {
    let superseded = parse::rules("superseded.rules", SUPERSEDED, true, &Limits::default());
    superseded.iter().flatten().any(|old| (&old.text, old.stage) == (&rule.text, rule.stage))
}

fn is_rule_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}
