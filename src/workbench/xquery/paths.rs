//! Our paths as XQuery. XPath 1.0 converts between types where XQuery would fail or take all items,
//! so each part is written for the type that is wanted of it.

use super::syntax::{Code, Precedence, joined, literal, refusal};
use crate::error::Result;
use crate::xpath::{
    Axis, Comparison, Constant, Expr, Function, NodeTest, Operator, Space, Start, Step, Type,
};

/// The item that an expression starts from.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    /// A variable, or `.` in a predicate.
    pub item: &'static str,
    pub is_node: bool,
}

impl Focus {
    pub const DOCUMENT: Self = Self::node("$document");

    pub const fn node(item: &'static str) -> Self {
        Self { item, is_node: true }
    }

    /// The focus on each item that `expr` gives.
    pub fn on(self, expr: &Expr, item: &'static str) -> Self {
        Self { item, is_node: self.gives_nodes(expr) }
    }

    fn gives_nodes(self, expr: &Expr) -> bool {
        match expr {
            Expr::Path(Start::Nodes(list), _) | Expr::Filter(list, _) => self.gives_nodes(list),
            Expr::Path(..) => self.is_node,
            Expr::Union(parts) | Expr::Call(Function::Coalesce, parts) => {
                parts.iter().all(|part| self.gives_nodes(part))
            }
            Expr::If(parts) => parts[1..].iter().all(|part| self.gives_nodes(part)),
            Expr::Map(nodes, each) => self.on(nodes, ".").gives_nodes(each),
            _ => false,
        }
    }

    /// The nodes, strings or exact number that a whole path gives.
    pub fn items(self, expr: &Expr) -> Result<Code> {
        match expr {
            Expr::If(_) | Expr::Call(Function::Coalesce, _) => self.list(expr),
            _ if expr.gives() == Type::Number => self.exact_item(expr),
            _ => self.list(expr),
        }
    }

    /// An `if` whose branches are written by `branch`.
    pub(super) fn conditional(
        self,
        parts: &[Expr; 3],
        branch: fn(Self, &Expr) -> Result<Code>,
    ) -> Result<Code> {
        let [condition, then, otherwise] =
            [self.condition(&parts[0])?, branch(self, &parts[1])?, branch(self, &parts[2])?];
        Ok(Code::primary(format!("(if ({condition}) then {then} else {otherwise})")))
    }

    pub(super) fn list(self, expr: &Expr) -> Result<Code> {
        match expr {
            Expr::Path(start, steps) => self.path(start, steps),
            Expr::Filter(list, predicates) => {
                let predicates = self.on(list, ".").predicates(predicates)?;
                Ok(Code::primary(self.list(list)?.at_least(Precedence::Primary) + &predicates))
            }
            Expr::Union(parts) => {
                let lists = parts.iter().map(|part| self.list(part)).collect::<Result<Vec<_>>>()?;
                match parts.iter().filter(|part| self.gives_nodes(part)).count() {
                    0 => Ok(Code::call("", lists)),
                    all if all == parts.len() => Ok(Code::infix(Precedence::Union, "|", lists)),
                    _ => Err(refusal(format_args!("a union of nodes and strings, as in `{expr}`"))),
                }
            }
            Expr::Call(Function::Tokenize, arguments) => {
                let text = |at, default| {
                    arguments.get(at).map_or(Ok(Code::primary(default)), |text| self.text(text))
                };
                refuse_dialect(arguments, 2)?;
                Ok(Code::call("olap:tokenize", [self.list(&arguments[0])?, text(1, "()")?, text(2, "\"\"")?]))
            }
            Expr::If(parts) => self.conditional(parts, Self::items),
            Expr::Call(Function::Coalesce, arguments) => {
                let arguments =
                    arguments.iter().map(|argument| self.items(argument)).collect::<Result<Vec<_>>>()?;
                Ok(Code::primary(format!("olap:coalesce([{}])", joined(arguments, ", "))))
            }
            Expr::Map(nodes, each) => {
                let mapped = Code::infix(
                    Precedence::Mapping,
                    "!",
                    [self.list(nodes)?, Code::call("", [self.on(nodes, ".").items(each)?])],
                );
                Ok(if self.gives_nodes(expr) {
                    Code::new(Precedence::Path, format!("({mapped})/."))
                } else {
                    mapped
                })
            }
            Expr::Call(Function::Id, _) => Err(refusal("the function `id`")),
            Expr::Variable(label) => Err(refusal(format_args!("the variable `{label}`"))),
            _ => self.text(expr),
        }
    }

    fn path(self, start: &Start, steps: &[Step]) -> Result<Code> {
        let (from, is_node) = match start {
            Start::Root if !self.is_node => return Ok(Code::primary("()")),
            Start::Root if self.item != Self::DOCUMENT.item => (Code::call("root", [self.item]), true),
            Start::Root | Start::Context => (Code::primary(self.item), self.is_node),
            Start::Nodes(list) => (self.list(list)?, self.gives_nodes(list)),
        };
        if steps.is_empty() {
            return Ok(from);
        }
        if !is_node {
            // From a string, only `self::node()` selects anything.
            if !steps.iter().all(|step| step.axis == Axis::Itself && step.test == NodeTest::Node) {
                return Ok(Code::primary("()"));
            }
            let predicates =
                steps.iter().map(|step| Self { item: ".", is_node }.predicates(&step.predicates));
            let itself = Code::primary(format!(".{}", predicates.collect::<Result<String>>()?));
            return Ok(Code::infix(Precedence::Mapping, "!", [from, itself]));
        }
        let steps = joined(steps.iter().map(step).collect::<Result<Vec<_>>>()?, "/");
        let from = from.at_least(Precedence::Path);
        let is_relative = from == "." && !steps.starts_with('/');
        Ok(Code::new(Precedence::Path, if is_relative { steps } else { format!("{from}/{steps}") }))
    }

    fn predicates(self, predicates: &[Expr]) -> Result<String> {
        let predicate = |expr: &Expr| {
            let code = if expr.gives() == Type::Number { self.number(expr) } else { self.condition(expr) };
            Ok(format!("[{}]", code?))
        };
        predicates.iter().map(predicate).collect()
    }

    /// Code whose effective boolean value is the expression's.
    pub fn condition(self, expr: &Expr) -> Result<Code> {
        let each = |parts: &[Expr]| parts.iter().map(|part| self.condition(part)).collect::<Result<Vec<_>>>();
        match expr {
            Expr::Or(parts) => Ok(Code::infix(Precedence::Or, "or", each(parts)?)),
            Expr::And(parts) => Ok(Code::infix(Precedence::And, "and", each(parts)?)),
            Expr::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            Expr::If(parts) => self.conditional(parts, Self::boolean),
            Expr::Call(Function::Coalesce, _) if matches!(expr.gives(), Type::Boolean | Type::Items) => {
                Err(refusal(format_args!("`{expr}` as a condition")))
            }
            Expr::Call(function, arguments) if expr.gives() == Type::Boolean => match function {
                Function::Not | Function::Boolean | Function::True | Function::False => {
                    Ok(Code::call(function.name(), each(arguments)?))
                }
                Function::Lang if self.is_node => {
                    Ok(Code::call("lang", [self.text(&arguments[0])?, Code::primary(self.item)]))
                }
                Function::Lang => Ok(Code::primary("false()")),
                _ => self.call_on_texts(*function, arguments),
            },
            _ if self.gives_nodes(expr) => self.list(expr),
            _ if expr.is_list() => Ok(self.list(expr)?.then("olap:size").then("boolean")),
            _ if expr.gives() == Type::Number => Ok(self.number(expr)?.then("boolean")),
            _ => Ok(self.text(expr)?.then("boolean")),
        }
    }

    pub(super) fn boolean(self, expr: &Expr) -> Result<Code> {
        let condition = self.condition(expr)?;
        Ok(if self.gives_nodes(expr) { condition.then("boolean") } else { condition })
    }

    /// Code for a comparison. `=` and `!=` compare as truth values if either side is one, and two texts as texts.
    /// The other operators order two dates in time. All else compares as numbers.
    fn compare(self, comparison: Comparison, left: &Expr, right: &Expr) -> Result<Code> {
        let has = |wanted| [left, right].iter().any(|side| side.gives() == wanted);
        let may_be_date = |side: &Expr| match Constant::of(side) {
            Some(constant) => constant.moment().is_some(),
            None => !matches!(side.gives(), Type::Number | Type::Boolean),
        };
        if !comparison.is_equality() && may_be_date(left) && may_be_date(right) {
            return Ok(Code::call(
                "olap:in-order",
                [self.list(left)?, Code::primary(literal(comparison.symbol())), self.list(right)?],
            ));
        }
        let side = |expr: &Expr| match (has(Type::Boolean), comparison.is_equality()) {
            (true, true) => self.boolean(expr),
            (true, false) if expr.is_list() => Ok(self.boolean(expr)?.then("number")),
            (false, true) if !has(Type::Number) && expr.is_list() => Ok(self.list(expr)?.each("olap:value")),
            (false, true) if !has(Type::Number) => self.text(expr),
            (false, _) if expr.is_list() => Ok(self.list(expr)?.each("olap:double")),
            _ => self.number(expr),
        };
        Ok(Code::infix(Precedence::Comparison, comparison.symbol(), [side(left)?, side(right)?]))
    }

    fn text(self, expr: &Expr) -> Result<Code> {
        match (expr, expr.gives()) {
            (Expr::Text(text), _) => Ok(Code::primary(literal(text))),
            (Expr::If(parts), _) => self.conditional(parts, Self::text),
            (Expr::Call(function, arguments), Type::Text) => match function {
                Function::Coalesce => Ok(self.list(expr)?.then("string")),
                Function::FileName | Function::FilePath | Function::Date => {
                    Err(refusal(format_args!("the function `{}`", function.name())))
                }
                Function::String => self.text(Expr::first_or_context(arguments)),
                Function::LocalName | Function::NamespaceUri | Function::Name => {
                    if !self.gives_nodes(Expr::first_or_context(arguments)) {
                        return Ok(Code::primary(literal("")));
                    }
                    let name =
                        self.list(Expr::first_or_context(arguments))?.then("head").then(function.name());
                    Ok(if *function == Function::NamespaceUri { name.then("string") } else { name })
                }
                Function::Substring => {
                    let bounds = arguments[1..].iter().map(|bound| self.number(bound));
                    let all = [self.text(&arguments[0])].into_iter().chain(bounds);
                    Ok(Code::call("substring", all.collect::<Result<Vec<_>>>()?))
                }
                _ => self.call_on_texts(*function, arguments),
            },
            (_, Type::Number) => Ok(self.number(expr)?.then("olap:double-text")),
            (_, Type::Boolean) => Ok(self.boolean(expr)?.then("string")),
            _ => Ok(self.list(expr)?.then("olap:value")),
        }
    }

    fn call_on_texts(self, function: Function, arguments: &[Expr]) -> Result<Code> {
        match function {
            Function::Matches => refuse_dialect(arguments, 2)?,
            Function::Replace => refuse_dialect(arguments, 3)?,
            _ => {}
        }
        let texts = [Expr::first_or_context(arguments)]
            .into_iter()
            .chain(arguments.iter().skip(1))
            .map(|text| self.text(text));
        Ok(Code::call(function.name(), texts.collect::<Result<Vec<_>>>()?))
    }

    /// Code for the expression as a number: an `xs:double`, or an `xs:integer` where that gives the same result.
    pub(super) fn number(self, expr: &Expr) -> Result<Code> {
        match (expr, expr.gives()) {
            (Expr::Number(digits), _) if is_short_integer(digits) => Ok(Code::primary(digits)),
            (Expr::Number(digits), _) if digits.contains(['e', 'E']) => Ok(Code::primary(digits)),
            (Expr::Number(digits), _) => Ok(Code::primary(format!("{digits}e0"))),
            (Expr::Negate(operand), _) => Ok(negated(&self.double(operand)?)),
            (Expr::Arithmetic(operator, left, right), _) => Ok(Code::call(
                "olap:compute",
                [self.number(left)?, Code::primary(literal(operator.symbol())), self.number(right)?],
            )),
            (Expr::Text(text), _) => Ok(Code::call("olap:xpath-double", [literal(text)])),
            (Expr::If(parts), _) => self.conditional(parts, Self::number),
            (Expr::Call(Function::Coalesce, _), _) => Ok(self.list(expr)?.then("olap:double")),
            (Expr::Call(Function::Round, arguments), _) if let [number, places] = &arguments[..] => {
                Ok(Code::call("olap:round-double", [self.number(number)?, self.number(places)?]))
            }
            (Expr::Call(function, arguments), Type::Number) => {
                self.numeric_call(*function, Expr::first_or_context(arguments))
            }
            (_, Type::Boolean) => Ok(self.boolean(expr)?.then("number")),
            _ => Ok(self.list(expr)?.then("olap:double")),
        }
    }

    /// Like `number`, but never an `xs:integer`. Negation needs this, because an integer has no negative zero.
    fn double(self, expr: &Expr) -> Result<Code> {
        match expr {
            Expr::Number(digits) if is_short_integer(digits) => Ok(Code::primary(format!("{digits}e0"))),
            Expr::Call(..) | Expr::Arithmetic(..) => Ok(self.number(expr)?.then("number")),
            _ => self.number(expr),
        }
    }

    fn numeric_call(self, function: Function, argument: &Expr) -> Result<Code> {
        let name = function.name();
        let values = || self.list(argument).map(|list| list.then("olap:values"));
        let doubles = || self.list(argument).map(|list| list.then("olap:doubles"));
        Ok(match function {
            Function::Last | Function::Position => Code::primary(format!("{name}()")),
            Function::Count if self.gives_nodes(argument) => self.list(argument)?.then(name),
            Function::Count => self.list(argument)?.then("olap:size"),
            Function::CountDistinct => values()?.then("distinct-values").then("count"),
            Function::StringLength => self.text(argument)?.then(name),
            Function::Sum => doubles()?.then("olap:sum-doubles"),
            Function::Avg => doubles()?.then("olap:mean-double"),
            Function::Min | Function::Max => doubles()?.then(name).then("olap:or-nan"),
            Function::Seconds => return Err(refusal("the function `seconds`")),
            Function::Floor | Function::Ceiling | Function::Round | Function::Abs => {
                self.number(argument)?.then(name)
            }
            _ => self.number(argument)?,
        })
    }
}

fn step(step: &Step) -> Result<String> {
    let axis = match step.axis {
        Axis::Namespace => return Err(refusal("the `namespace` axis")),
        _ if step.is_bare(Axis::Parent) => return Ok("..".to_owned()),
        Axis::Descendant if !step.is_positional() => "/".to_owned(),
        Axis::Child => String::new(),
        Axis::Attribute => "@".to_owned(),
        axis => format!("{}::", axis.name()),
    };
    let test = match &step.test {
        NodeTest::Name(space, name) => {
            let name = name.as_ref().map_or("*".to_owned(), |name| format!("*:{name}"));
            match space {
                Space::Any => name,
                Space::Prefix(prefix) => {
                    format!("{name}[substring-before(name(), \":\") = {}]", literal(prefix))
                }
                Space::Uri(uri) => format!("{name}[namespace-uri() = {}]", literal(uri)),
            }
        }
        NodeTest::Instruction(Some(target)) => {
            format!("processing-instruction()[name() = {}]", literal(target))
        }
        test => test.to_string(),
    };
    Ok(format!("{axis}{test}{}", Focus::node(".").predicates(&step.predicates)?))
}

fn is_short_integer(digits: &str) -> bool {
    digits.len() <= 15 && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn negated(operand: &Code) -> Code {
    Code::new(Precedence::Union, format!("-{}", operand.at_least(Precedence::Path)))
}

pub(super) fn arithmetic(operator: Operator, left: Code, right: Code) -> Code {
    let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
    Code::infix(if is_sum { Precedence::Sum } else { Precedence::Product }, operator.symbol(), [left, right])
}

/// Refuses a literal regular expression that uses what xolap accepts and XQuery does not: word boundaries, inline
/// flags and named classes. `flags` is the index of the argument that holds the flags.
fn refuse_dialect(arguments: &[Expr], flags: usize) -> Result<()> {
    let Some(Expr::Text(pattern)) = arguments.get(1) else { return Ok(()) };
    if matches!(arguments.get(flags), Some(Expr::Text(flags)) if flags.contains('q')) {
        return Ok(());
    }
    let mut rest = pattern.chars();
    while let Some(c) = rest.next() {
        let after = rest.as_str();
        let is_foreign = match c {
            '\\' => rest.next().is_some_and(|escaped| !r"nrt\|.?*+(){}-[]^$pPsSdDwWiIcC".contains(escaped)),
            '(' => after.starts_with('?') && !after.starts_with("?:"),
            '[' => after.starts_with("[:"),
            _ => false,
        };
        if is_foreign {
            let part: String = [c].into_iter().chain(after.chars().take(1)).collect();
            return Err(refusal(format_args!("`{part}` in the regular expression `{pattern}`")));
        }
    }
    Ok(())
}
