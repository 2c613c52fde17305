//! Calls of functions, and the functions that read nodes, lists or the context.

use std::borrow::Cow;
use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::axes::lineage;
use super::eval::{Focus, Run};
use super::functions::{Implementation, Intrinsic};
use super::value::Value;
use super::{Argument, Arguments, DoubtKind, Expr, Function, Item, Kernel, Node, Parameter, Scalar, Type};
use crate::number::Decimal;
use crate::text::words;
use crate::time::{DateOrder, Moment, duration_seconds};

/// An evaluated argument of a scalar function. It owns the text that the kernel's `Argument` borrows.
enum OwnedArgument<'e> {
    Text(Cow<'e, str>),
    Number(f64),
}

impl OwnedArgument<'_> {
    fn borrowed(&self) -> Argument<'_> {
        match self {
            Self::Text(text) => Argument::Text(text),
            Self::Number(number) => Argument::Number(*number),
        }
    }
}

impl<N: Node> Run<'_, N> {
    /// `call` is the whole expression, of which `function` and `arguments` are the parts.
    pub(super) fn call<'e>(
        &self,
        call: &'e Expr,
        function: Function,
        arguments: &'e [Expr],
        focus: Focus<N>,
    ) -> Value<'e, N> {
        match function.implementation() {
            Implementation::Scalar(scalar @ Scalar { kernel: Kernel::Test(_), .. }) => {
                Value::Boolean(self.inquiry.test(true, || self.scalar(scalar, arguments, focus).boolean()))
            }
            Implementation::Scalar(scalar) => self.scalar(scalar, arguments, focus),
            Implementation::Intrinsic(intrinsic) => {
                self.intrinsic(intrinsic, call, function, arguments, focus)
            }
        }
    }

    fn intrinsic<'e>(
        &self,
        intrinsic: Intrinsic,
        call: &'e Expr,
        function: Function,
        arguments: &'e [Expr],
        focus: Focus<N>,
    ) -> Value<'e, N> {
        use Intrinsic::*;
        let first = Expr::first_or_context(arguments);
        match intrinsic {
            Last => Value::Number(focus.size as f64),
            Position => Value::Number(focus.position as f64),
            Count => Value::Number(self.list(first, focus).len() as f64),
            Aggregate => Value::Number(self.aggregate(function, first, focus)),
            Arithmetic => Value::Number(self.number(call, focus)),
            Boolean => Value::Boolean(self.boolean(first, focus)),
            Not => Value::Boolean(!self.boolean(first, focus)),
            True => Value::Boolean(true),
            False => Value::Boolean(false),
            Id => Value::nodes(elements_with_ids(focus.item, &self.list(first, focus))),
            LocalName => self.name_part(first, focus, |node| node.local_name().to_owned()),
            NamespaceUri => self.name_part(first, focus, |node| node.namespace_uri().to_owned()),
            Name => self.name_part(first, focus, |node| node.name().into_owned()),
            FileName => {
                file_part(focus, |path| path.rsplit(std::path::is_separator).next().unwrap_or_default())
            }
            FilePath => file_part(focus, |path| path),
            Coalesce => self.coalesced(arguments, focus),
            Seconds => Value::Number(match self.seconds(arguments, focus) {
                Ok(seconds) => seconds.map_or(f64::NAN, Decimal::to_f64),
                Err(text) => {
                    self.inquiry.raise(DoubtKind::NoNumber, call, || Some(Item::Text(text)));
                    f64::NAN
                }
            }),
            Tokenize => Value::List(self.tokenize(arguments, focus)),
            Lang => Value::Boolean(self.inquiry.test(true, || {
                let wanted = self.text(first, focus);
                focus.item.node().is_some_and(|node| has_language(node, &wanted))
            })),
        }
    }

    /// A part of the name of the one node that `nodes` gives.
    fn name_part<'e>(&self, nodes: &Expr, focus: Focus<N>, part: fn(N) -> String) -> Value<'e, N> {
        let read = |item: &Item<N>| item.node().map(part).unwrap_or_default();
        Value::Text(self.sole_argument(nodes, &self.list(nodes, focus), read).into())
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

    fn scalar<'e>(&self, scalar: Scalar, arguments: &[Expr], focus: Focus<N>) -> Value<'e, N> {
        let arguments = Expr::all_or_context(arguments);
        let evaluated = arguments.iter().enumerate().map(|(at, argument)| match scalar.parameter(at) {
            Parameter::Text => OwnedArgument::Text(self.text(argument, focus)),
            Parameter::Number => OwnedArgument::Number(self.number(argument, focus)),
        });
        let evaluated: SmallVec<[_; 4]> = evaluated.collect();
        let values: SmallVec<[_; 4]> = evaluated.iter().map(OwnedArgument::borrowed).collect();
        let call = &Arguments { values: &values, regexes: &self.evaluator.regexes };
        let made = match scalar.kernel {
            Kernel::Test(test) => return Value::Boolean(test(call)),
            Kernel::Count(count) => return Value::Number(count(call) as f64),
            Kernel::Text(make) => make(call),
            Kernel::Reading(read) => read(call).unwrap_or_else(|kind| {
                self.inquiry.raise(kind, &arguments[0], || Some(Item::Text(call.text(0).trim().to_owned())));
                "".into()
            }),
        };
        Value::Text(made.into_owned().into())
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

fn date_order(arguments: &[Expr]) -> Option<DateOrder> {
    if let Some(Expr::Text(name)) = arguments.get(1) { DateOrder::named(name) } else { None }
}

/// A part of the path of the context's file.
fn file_part<'e, N: Node>(focus: Focus<N>, part: fn(&str) -> &str) -> Value<'e, N> {
    let node = focus.item.node().or(focus.home);
    Value::Text(crate::text::value(part(node.as_ref().map_or("", N::file_path))).into_owned().into())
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
