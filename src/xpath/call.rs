//! What the functions do.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::axes::lineage;
use super::eval::{Focus, Run};
use super::regexes;
use super::value::{Value, number};
use super::{Expr, Function, Item, Node};

/// What a function reads when its one argument is left out.
static CONTEXT: Expr = Expr::CONTEXT;

pub(super) fn first_or_context(arguments: &[Expr]) -> &Expr {
    arguments.first().unwrap_or(&CONTEXT)
}

impl<N: Node> Run<'_, N> {
    pub(super) fn call<'e>(
        &self,
        function: Function,
        arguments: &'e [Expr],
        focus: Focus<N>,
    ) -> Value<'e, N> {
        use Function::*;
        let first = first_or_context(arguments);
        match function {
            Last => Value::Number(focus.size as f64),
            Position => Value::Number(focus.position as f64),
            Count => Value::Number(self.list(first, focus).len() as f64),
            CountDistinct | Sum | Avg | Min | Max => {
                Value::Number(aggregate(function, &self.list(first, focus)))
            }
            Number => Value::Number(self.number(first, focus)),
            Floor => Value::Number(self.number(first, focus).floor()),
            Ceiling => Value::Number(self.number(first, focus).ceil()),
            Round => Value::Number(round(self.number(first, focus))),
            Boolean => Value::Boolean(self.boolean(first, focus)),
            Not => Value::Boolean(!self.boolean(first, focus)),
            True | False => Value::Boolean(function == True),
            Id => Value::nodes(elements_with_ids(focus.item, &self.list(first, focus))),
            LocalName | NamespaceUri | Name => {
                let node = self.list(first, focus).first().and_then(Item::node);
                Value::Text(node.map_or(Cow::Borrowed(""), |node| name_part(function, node).into()))
            }
            Tokenize => Value::List(self.tokenize(arguments, focus)),
            _ => self.call_on_text(function, self.value(first, focus).into_text(), arguments, focus),
        }
    }

    /// The functions whose first argument is one string.
    fn call_on_text<'e>(
        &self,
        function: Function,
        text: Cow<'e, str>,
        arguments: &'e [Expr],
        focus: Focus<N>,
    ) -> Value<'e, N> {
        use Function::*;
        let argument = |index| self.text_argument(arguments, index, focus);
        let regexes = &self.evaluator.regexes;
        let made = match function {
            StringLength => return Value::Number(text.chars().count() as f64),
            StartsWith => return Value::Boolean(text.starts_with(&*argument(1))),
            EndsWith => return Value::Boolean(text.ends_with(&*argument(1))),
            Contains => return Value::Boolean(text.contains(&*argument(1))),
            Matches => {
                return Value::Boolean(
                    regexes.get(&argument(1), &argument(2)).is_some_and(|regex| regex.is_match(&text)),
                );
            }
            Lang => return Value::Boolean(focus.item.node().is_some_and(|node| has_language(node, &text))),
            Concat => (1..arguments.len()).fold(text.into_owned(), |all, index| all + &argument(index)),
            SubstringBefore => text.split_once(&*argument(1)).unwrap_or_default().0.to_owned(),
            SubstringAfter => text.split_once(&*argument(1)).unwrap_or_default().1.to_owned(),
            Substring => {
                let start = round(self.number(&arguments[1], focus));
                let end = arguments
                    .get(2)
                    .map_or(f64::INFINITY, |length| start + round(self.number(length, focus)));
                let positions = (1u32..).map(f64::from);
                text.chars()
                    .zip(positions)
                    .filter(|(_, at)| (start..end).contains(at))
                    .map(|(c, _)| c)
                    .collect()
            }
            NormalizeSpace => words(&text).collect::<Vec<_>>().join(" "),
            Translate => translate(&text, &argument(1), &argument(2)),
            LowerCase => text.to_lowercase(),
            UpperCase => text.to_uppercase(),
            Replace => match regexes.get_consuming(&argument(1), &argument(3)) {
                Some(regex) => regexes::replace(&regex, &text, &argument(2), &argument(3)),
                None => text.into_owned(),
            },
            _ => return Value::Text(text),
        };
        Value::Text(made.into())
    }

    fn text_argument<'e>(&self, arguments: &'e [Expr], index: usize, focus: Focus<N>) -> Cow<'e, str> {
        arguments.get(index).map_or(Cow::Borrowed(""), |argument| self.value(argument, focus).into_text())
    }

    /// Splits every item of the first argument, so that no node's tokens are lost.
    fn tokenize(&self, arguments: &[Expr], focus: Focus<N>) -> Vec<Item<N>> {
        let argument = |index| self.text_argument(arguments, index, focus);
        let separator =
            (arguments.len() > 1).then(|| self.evaluator.regexes.get_consuming(&argument(1), &argument(2)));
        let mut tokens = Vec::new();
        for item in self.list(&arguments[0], focus) {
            let text = if let Item::Text(text) = &item { Cow::from(text) } else { item.value() };
            let token = |token: &str| Item::Text(token.to_owned());
            match &separator {
                _ if text.is_empty() => {}
                None => tokens.extend(words(&text).map(token)),
                Some(Some(regex)) => tokens.extend(regex.split(&text).map(token)),
                Some(None) => tokens.push(token(&text)),
            }
        }
        tokens
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', '\r', '\n']).filter(|word| !word.is_empty())
}

/// Halves go up, toward positive infinity.
fn round(number: f64) -> f64 {
    let below = number.floor();
    (if number - below >= 0.5 { below + 1.0 } else { below }).copysign(number)
}

/// Blank values are absent.
fn aggregate<N: Node>(function: Function, items: &[Item<N>]) -> f64 {
    let values: Vec<_> = items.iter().map(Item::value).filter(|value| !value.is_empty()).collect();
    let numbers = || values.iter().map(|value| number(value));
    let sum = || numbers().fold(0.0, |sum, number| sum + number);
    match function {
        Function::CountDistinct => values.iter().collect::<BTreeSet<_>>().len() as f64,
        Function::Sum => sum(),
        Function::Avg => sum() / values.len() as f64,
        _ if numbers().any(f64::is_nan) => f64::NAN,
        Function::Min => numbers().fold(f64::NAN, f64::min),
        _ => numbers().fold(f64::NAN, f64::max),
    }
}

fn name_part(function: Function, node: impl Node) -> String {
    match function {
        Function::LocalName => node.local_name().to_owned(),
        Function::NamespaceUri => node.namespace_uri().to_owned(),
        _ => node.name().into_owned(),
    }
}

fn elements_with_ids<N: Node>(context: &Item<N>, ids: &[Item<N>]) -> Vec<N> {
    let mut elements = BTreeSet::new();
    if let Some(node) = context.node() {
        for item in ids {
            elements.extend(words(&item.value()).filter_map(|id| node.element_with_id(id)));
        }
    }
    elements.into_iter().collect()
}

fn has_language<N: Node>(node: N, wanted: &str) -> bool {
    let declared = lineage(node)
        .flat_map(N::attributes)
        .find(|attribute| attribute.local_name() == "lang" && attribute.prefix() == "xml");
    declared.is_some_and(|attribute| {
        let language = attribute.value().to_lowercase();
        language
            .strip_prefix(&wanted.to_lowercase())
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    })
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let translated =
        |c| from.chars().position(|listed| listed == c).map_or(Some(c), |index| to.chars().nth(index));
    text.chars().filter_map(translated).collect()
}
