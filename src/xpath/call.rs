//! What the functions do.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::axes::lineage;
use super::double::round;
use super::eval::{Focus, Run};
use super::regexes;
use super::value::Value;
use super::{DoubtKind, Expr, Function, Item, Node, Type};
use crate::number::Decimal;
use crate::time::{BadDate, DateOrder, Moment, duration_seconds, iso_date};

impl<N: Node> Run<'_, N> {
    /// `call` is the whole expression, of which `function` and `arguments` are the parts.
    pub(super) fn call<'e>(
        &self,
        call: &'e Expr,
        function: Function,
        arguments: &'e [Expr],
        focus: Focus<N>,
    ) -> Value<'e, N> {
        use Function::*;
        let first = Expr::first_or_context(arguments);
        let on_text = || self.call_on_text(function, self.text(first, focus), arguments, focus);
        match function {
            Last => Value::Number(focus.size as f64),
            Position => Value::Number(focus.position as f64),
            Count => Value::Number(self.list(first, focus).len() as f64),
            CountDistinct | Sum | Avg | Min | Max => Value::Number(self.aggregate(function, first, focus)),
            Number | Floor | Ceiling | Round | Abs => Value::Number(self.number(call, focus)),
            Boolean => Value::Boolean(self.boolean(first, focus)),
            Not => Value::Boolean(!self.boolean(first, focus)),
            True | False => Value::Boolean(function == True),
            Id => Value::nodes(elements_with_ids(focus.item, &self.list(first, focus))),
            LocalName | NamespaceUri | Name => {
                let read =
                    |item: &Item<N>| item.node().map(|node| name_part(function, node)).unwrap_or_default();
                Value::Text(self.sole_argument(first, &self.list(first, focus), read).into())
            }
            FileName | FilePath => {
                let node = focus.item.node().or(focus.home);
                let path = node.as_ref().map_or("", N::file_path);
                let name = path.rsplit(std::path::is_separator).next().unwrap_or_default();
                let part = if function == FileName { name } else { path };
                Value::Text(crate::text::value(part).into_owned().into())
            }
            Coalesce => self.coalesced(arguments, focus),
            Date => Value::Text(self.date(arguments, focus).into()),
            Seconds => Value::Number(match self.seconds(arguments, focus) {
                Ok(seconds) => seconds.map_or(f64::NAN, Decimal::to_f64),
                Err(text) => {
                    self.inquiry.raise(DoubtKind::NoNumber, call, || Some(Item::Text(text)));
                    f64::NAN
                }
            }),
            Tokenize => Value::List(self.tokenize(arguments, focus)),
            StartsWith | EndsWith | Contains | Matches | Lang => {
                Value::Boolean(self.inquiry.test(true, || on_text().boolean()))
            }
            String | Concat | SubstringBefore | SubstringAfter | Substring | StringLength
            | NormalizeSpace | Translate | LowerCase | UpperCase | Replace => on_text(),
        }
    }

    /// `coalesce`, with the type of the argument that it takes.
    fn coalesced<'e>(&self, arguments: &[Expr], focus: Focus<N>) -> Value<'e, N> {
        let (taken, items) = self.coalesce(arguments, focus);
        let list = Value::List(items);
        match taken.gives() {
            Type::Nodes | Type::Items => list,
            Type::Text => Value::Text(list.into_text()),
            Type::Number => Value::Number(self.double_of(taken, &list).unwrap_or(f64::NAN)),
            Type::Boolean => Value::Boolean(list.into_text() == "true"),
        }
    }

    /// The date in ISO form. It is blank if the value is, or is no date.
    fn date(&self, arguments: &[Expr], focus: Focus<N>) -> String {
        let text = self.text(&arguments[0], focus);
        match text.trim() {
            "" => String::new(),
            text => iso_date(text, date_order(arguments)).unwrap_or_else(|problem| {
                let kind =
                    if problem == BadDate::Ambiguous { DoubtKind::AmbiguousDate } else { DoubtKind::NoDate };
                self.inquiry.raise(kind, &arguments[0], || Some(Item::Text(text.to_owned())));
                String::new()
            }),
        }
    }

    /// The seconds of a duration or a date-time, or nothing for a blank value; else the text that is neither.
    pub(super) fn seconds(&self, arguments: &[Expr], focus: Focus<N>) -> Result<Option<Decimal>, String> {
        let text = self.text(&arguments[0], focus);
        let since_1970 = |text| Moment::parse(text, date_order(arguments)).ok()?.epoch_seconds();
        match text.trim() {
            "" => Ok(None),
            text => {
                duration_seconds(text).or_else(|| since_1970(text)).map(Some).ok_or_else(|| text.to_owned())
            }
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
        arguments.get(index).map_or(Cow::Borrowed(""), |argument| self.text(argument, focus))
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

fn date_order(arguments: &[Expr]) -> Option<DateOrder> {
    if let Some(Expr::Text(name)) = arguments.get(1) { DateOrder::named(name) } else { None }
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
