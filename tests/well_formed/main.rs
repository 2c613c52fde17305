//! One test for each production and well-formedness constraint of XML 1.0, fifth edition, on both executors.
//! A test's name starts with the production's number, or with `wfc`. The edition has no productions 33 to 38 and
//! 79, and no longer uses 84 to 89.

#[path = "../common/mod.rs"]
mod common;
#[path = "../input/executors.rs"]
mod executors;

use common::{Outcome, Scratch};
use executors::OnBoth;

/// Each rule lists texts that it allows, and texts that it forbids with some words of the refusal.
macro_rules! rules {
    ($($name:ident in $context:ident: [$($allowed:expr),*] $(, $forbidden:expr => $words:expr)*;)*) => {$(
        #[test]
        fn $name() {
            $(crate::$context($allowed).is_allowed();)*
            $(crate::$context($forbidden).is_refused($words);)*
        }
    )*};
}

mod constraints;
mod documents;
mod dtds;

struct Case {
    document: String,
    dtd_file: String,
}

fn document(text: &str) -> Case {
    Case { document: text.to_owned(), dtd_file: String::new() }
}

fn content(text: &str) -> Case {
    document(&format!("<r>{text}</r>"))
}

fn prolog(text: &str) -> Case {
    document(&format!("{text}<r/>"))
}

fn subset(text: &str) -> Case {
    prolog(&format!("<!DOCTYPE r [{text}]>"))
}

fn dtd_file(text: &str) -> Case {
    with_dtd_file((text, "<!DOCTYPE r SYSTEM 'a.dtd'><r/>"))
}

fn with_subset((subset, content): (&str, &str)) -> Case {
    document(&format!("<!DOCTYPE r [{subset}]><r>{content}</r>"))
}

fn with_dtd_file((dtd_file, document): (&str, &str)) -> Case {
    Case { document: document.to_owned(), dtd_file: dtd_file.to_owned() }
}

impl Case {
    /// The query looks at nothing below the root, so every check must hold where no pattern leads.
    fn run(&self) -> Outcome {
        let scratch = Scratch::new();
        scratch.write("q.toml", "facts = '/*'\n[measures]\nroots = 'count()'");
        scratch.write("a.xml", &self.document);
        scratch.write("a.dtd", &self.dtd_file);
        scratch.on_both(&["q.toml", "a.xml"])
    }

    fn is_allowed(&self) {
        let outcome = self.run();
        assert_eq!(outcome.stdout, "roots\n1\n", "{} {}: {}", self.dtd_file, self.document, outcome.stderr);
    }

    fn is_refused(&self, words: &str) {
        let outcome = self.run();
        let has_place = ["a.xml:1:", "a.dtd:1:"].iter().any(|place| outcome.stderr.contains(place));
        let is_refusal = outcome.code == Some(2) && outcome.stdout.is_empty();
        assert!(
            is_refusal && has_place && outcome.stderr.contains(words),
            "{} {}: {outcome:?}",
            self.dtd_file,
            self.document
        );
    }
}
