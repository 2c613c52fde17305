//! Hierarchies and rows as terms, and back.

use super::decode::{misused, options};
use super::encode::form;
use super::{Decoder, Encode, Term, vocabulary};
use crate::algebra::{Form, Hierarchy, Link, LinkFields, LinkSource, Naming, Rows, Scope, Wanted};
use crate::error::Result;

impl Encode for Rows {
    fn term(&self) -> Term {
        form!("rows", self.label, self.members, self.hierarchy, self.wanted, self.overlap)
    }
}

impl Encode for Hierarchy {
    fn term(&self) -> Term {
        let flag = |word, is_set: bool| is_set.then(|| Term::word(word));
        let options = [
            option("weight", &self.weight),
            flag("strict", self.strict),
            flag("covering", self.covering),
            flag("qualified", self.qualified == Some(true)),
            flag("unqualified", self.qualified == Some(false)),
        ];
        form!("hierarchy", self.name, self.form; ..options.iter().flatten())
    }
}

fn option(word: &'static str, value: &Option<impl Encode>) -> Option<Term> {
    value.as_ref().map(|value| form!(word, value))
}

fn naming(naming: &Naming) -> impl Iterator<Item = Term> {
    [naming.key.term()].into_iter().chain(option("caption", &naming.caption))
}

impl Encode for Form {
    fn term(&self) -> Term {
        match self {
            Self::Flat(names) => Term::form("flat", naming(names)),
            Self::NestedUp(names) => Term::form("nested-up", naming(names)),
            Self::NestedDown(names) => Term::form("nested-down", naming(names)),
            Self::Levels(levels) => Term::form(
                "levels",
                levels.iter().map(|(level, names)| form!("level", level; ..naming(names))),
            ),
            Self::Separated(names, separator) => form!("separated", separator; ..naming(names)),
            Self::Linked(names, links) => form!("linked", links; ..naming(names)),
            Self::Pulled(function, bounds) => form!("pulled", function; ..bounds),
        }
    }
}

impl Encode for Link {
    fn term(&self) -> Term {
        fn parts<T: Encode>(link: &Link, fields: &LinkFields<T>) -> impl Iterator<Item = Term> {
            let options = [
                option("level", &link.level),
                option("separator", &link.separator),
                option("child-caption", &fields.child_caption),
                option("parent-caption", &fields.parent_caption),
                option("scope", &link.scope.map(|scope| scope.name().to_owned())),
            ];
            [fields.child.term(), fields.parent.term()].into_iter().chain(options.into_iter().flatten())
        }
        match &self.source {
            LinkSource::Xml { file, each, fields } => {
                form!("xml-links", each; ..parts(self, fields).chain(option("file", file)))
            }
            LinkSource::Table { file, fields } => form!("table-links", file; ..parts(self, fields)),
        }
    }
}

impl Encode for Wanted {
    fn term(&self) -> Term {
        match self {
            Self::Every => Term::word("every"),
            Self::Level(level) => form!("level", level),
            Self::Keys(keys) => form!("keys"; ..keys),
            Self::Children(key) => form!("children", key),
            Self::Values { optional: false } => Term::word("values"),
            Self::Values { optional: true } => Term::word("optional-values"),
            Self::Direct => Term::word("direct"),
        }
    }
}

impl Decoder<'_> {
    pub fn rows(self, term: &Term) -> Result<Rows> {
        let ("rows", [label, members, hierarchy, wanted, overlap]) = term.parts() else {
            return Err(misused(term, "`(rows …)`", &["rows $LABEL $MEMBERS HIERARCHY WANTED OVERLAP"]));
        };
        Ok(Rows {
            label: self.label(label)?,
            members: self.label(members)?,
            hierarchy: self.hierarchy(hierarchy)?,
            wanted: self.wanted(wanted)?,
            overlap: self.keyword(overlap)?,
        })
    }

    fn hierarchy(self, term: &Term) -> Result<Hierarchy> {
        let ("hierarchy", [name, form, rest @ ..]) = term.parts() else {
            return Err(misused(term, "a hierarchy", &["hierarchy \"NAME\" FORM OPTION..."]));
        };
        let [weight, strict, covering, qualified, unqualified] =
            options(rest, ["weight", "strict", "covering", "qualified", "unqualified"])?;
        let form = self.form(form)?;
        let has_own_edges = matches!(form, Form::Levels(_) | Form::NestedUp(_) | Form::NestedDown(_));
        if let Some(qualified) = qualified.filter(|_| unqualified.is_some() || !has_own_edges) {
            return Err(qualified.error("`qualified` needs `levels` or a nested form, and no `unqualified`"));
        }
        Ok(Hierarchy {
            name: self.text(name)?,
            form,
            qualified: qualified.or(unqualified).map(|_| qualified.is_some()),
            weight: self.option(weight, Self::expr)?,
            strict: strict.is_some(),
            covering: covering.is_some(),
        })
    }

    /// The value of an option that takes one.
    fn option<T>(self, option: Option<&Term>, value: fn(Self, &Term) -> Result<T>) -> Result<Option<T>> {
        option
            .map(|option| match option.parts() {
                (_, [part]) => value(self, part),
                (word, _) => Err(option.error(format!("`{word}` takes one value here"))),
            })
            .transpose()
    }

    fn naming(self, key: &Term, rest: &[Term]) -> Result<Naming> {
        let [caption] = options(rest, ["caption"])?;
        Ok(Naming { key: self.expr(key)?, caption: self.option(caption, Self::expr)? })
    }

    fn form(self, term: &Term) -> Result<Form> {
        Ok(match term.parts() {
            ("flat", [key, rest @ ..]) => Form::Flat(self.naming(key, rest)?),
            ("nested-up", [key, rest @ ..]) => Form::NestedUp(self.naming(key, rest)?),
            ("nested-down", [key, rest @ ..]) => Form::NestedDown(self.naming(key, rest)?),
            ("levels", levels @ [_, ..]) => Form::Levels(self.each(levels, Self::level)?),
            ("separated", [separator, key, rest @ ..]) => {
                Form::Separated(self.naming(key, rest)?, self.separator(separator)?)
            }
            ("linked", [links, key, rest @ ..]) => {
                Form::Linked(self.naming(key, rest)?, self.list(links, Self::link)?)
            }
            ("pulled", [function, bounds @ ..]) => {
                let bounds = self.each(bounds, Self::decimal)?;
                if !bounds.is_sorted_by(|low, high| low < high) {
                    return Err(term.error("the bounds of ranges must ascend"));
                }
                Form::Pulled(self.keyword(function)?, bounds)
            }
            _ => return Err(misused(term, "a hierarchy form", vocabulary::FORMS)),
        })
    }

    fn separator(self, term: &Term) -> Result<String> {
        Some(self.text(term)?)
            .filter(|text| !text.is_empty())
            .ok_or_else(|| term.error("the separator is empty"))
    }

    fn level(self, term: &Term) -> Result<(String, Naming)> {
        match term.parts() {
            ("level", [name, key, rest @ ..]) => Ok((self.text(name)?, self.naming(key, rest)?)),
            _ => Err(misused(term, "a level", &["level \"NAME\" {KEY} CAPTION?"])),
        }
    }

    fn link(self, term: &Term) -> Result<Link> {
        let (word @ ("xml-links" | "table-links"), [first, child, parent, rest @ ..]) = term.parts() else {
            return Err(misused(term, "a source of links", vocabulary::LINKS));
        };
        let [level, separator, child_caption, parent_caption, file, scope] =
            options(rest, ["level", "separator", "child-caption", "parent-caption", "file", "scope"])?;
        if let Some(scope) = scope.filter(|_| word == "table-links" || file.is_some()) {
            return Err(scope.error("only links in the inputs have a `scope`"));
        }
        let (keys, captions) = ([child, parent], [child_caption, parent_caption]);
        let source = match (word, file) {
            ("xml-links", _) => LinkSource::Xml {
                file: self.option(file, Self::file)?,
                each: self.expr(first)?,
                fields: Box::new(self.fields(keys, captions, Self::expr)?),
            },
            (_, None) => LinkSource::Table {
                file: self.file(first)?,
                fields: self.fields(keys, captions, Self::text)?,
            },
            (_, Some(file)) => return Err(file.error("`table-links` names its file first")),
        };
        Ok(Link {
            source,
            level: self.option(level, Self::text)?,
            separator: self.option(separator, Self::separator)?,
            scope: self.option(scope, Self::scope)?,
        })
    }

    fn scope(self, term: &Term) -> Result<Scope> {
        let name = self.text(term)?;
        let named = Scope::NAMED.into_iter().find(|(known, _)| *known == name);
        named.map(|(_, scope)| scope).ok_or_else(|| term.error("the scope is \"file\" or \"all\""))
    }

    fn fields<T>(
        self,
        [child, parent]: [&Term; 2],
        [child_caption, parent_caption]: [Option<&Term>; 2],
        field: fn(Self, &Term) -> Result<T>,
    ) -> Result<LinkFields<T>> {
        Ok(LinkFields {
            child: field(self, child)?,
            parent: field(self, parent)?,
            child_caption: self.option(child_caption, field)?,
            parent_caption: self.option(parent_caption, field)?,
        })
    }

    fn wanted(self, term: &Term) -> Result<Wanted> {
        Ok(match term.parts() {
            ("every", []) => Wanted::Every,
            ("level", [level]) => Wanted::Level(self.text(level)?),
            ("level", _) => return Err(misused(term, "a level", &["level \"NAME\""])),
            ("keys", keys) => Wanted::Keys(self.each(keys, Self::text)?),
            ("children", [key]) => Wanted::Children(self.text(key)?),
            ("values", []) => Wanted::Values { optional: false },
            ("optional-values", []) => Wanted::Values { optional: true },
            ("direct", []) => Wanted::Direct,
            _ => return Err(misused(term, "the wanted rows", vocabulary::WANTED)),
        })
    }
}
