//! Compiles the expressions that are no plain paths into computed columns. Each method gives nothing for an
//! expression that needs nodes.

use super::super::paths::{Condition, Path};
use super::columns::ColumnId;
use super::expr::{Arithmetic, Call, Decimals, Doubles, Operand, Program, Side, Texts, Truths};
use super::layout::{Content, Reads};
use super::route::{Position, Route, Test};
use crate::number::Decimal;
use crate::xpath::{Axis, Expr, Function, Operator, Parameter, Start, Step, Type, number};

impl Reads {
    /// The route to the items of an expression that is no plain path.
    pub(super) fn general_route(&mut self, from: ColumnId, expr: &Expr, content: Content) -> Option<Route> {
        let mut compiler = Compiler { reads: self, from, expects_absence: false };
        let program = match (expr, expr.gives(), &content) {
            (Expr::Path(Start::Context, steps), ..) => return compiler.positional_route(steps, content),
            (_, _, Content::Nodes | Content::Elements(_)) => return None,
            (Expr::Map(nodes, each), ..) if matches!(each.gives(), Type::Text | Type::Number) => {
                let nodes = compiler.route(nodes, Content::Nodes)?;
                let each = self.general_route(nodes.end(), each, content)?;
                return Some(nodes.then(each));
            }
            (_, Type::Text, _) => Program::Texts(compiler.texts(expr)?),
            (_, Type::Number, _) => Program::Decimals(compiler.decimals(expr)?),
            (Expr::If(_) | Expr::Call(Function::Coalesce, _), _, Content::Text) => {
                Program::Texts(compiler.texts(expr)?)
            }
            // With no number, such an expression may give a blank node or nothing, and warnings tell the two apart.
            (Expr::If(_) | Expr::Call(Function::Coalesce, _), _, Content::Number) => {
                Program::Decimals(Decimals::Required(compiler.decimals(expr)?.into()))
            }
            _ => return None,
        };
        Some(self.computed(from, expr, program, content))
    }

    /// The test for a condition that is more than plain paths and their comparisons with constants.
    pub(super) fn general_test(&mut self, from: ColumnId, expr: &Expr) -> Option<Test> {
        let mut compiler = Compiler { reads: self, from, expects_absence: false };
        let truths = match (expr, expr.gives()) {
            (Expr::Call(Function::Boolean, operand), _) => return compiler.test(&operand[0]),
            (Expr::Path(..), _) => return compiler.route(expr, Content::Nodes).map(Test::Exists),
            (Expr::Compare(comparison, left, right), _) => Truths::Compare(
                *comparison,
                [compiler.side(left, right)?, compiler.side(right, left)?].into(),
            ),
            (Expr::Call(function, arguments), Type::Boolean) => {
                Truths::Call(compiler.call(*function, arguments)?)
            }
            (_, Type::Text) => Truths::IsNotEmpty(compiler.texts(expr)?),
            _ => return None,
        };
        Some(Test::Holds(self.computed(from, expr, Program::Truths(truths), Content::Truth)))
    }
}

/// Compiles the parts of one expression, for the entries of the column `from`.
struct Compiler<'r> {
    reads: &'r mut Reads,
    from: ColumnId,
    /// In front of the last argument of `coalesce`, an operand with no value is not warned of.
    expects_absence: bool,
}

impl Compiler<'_> {
    fn route(&mut self, expr: &Expr, content: Content) -> Option<Route> {
        self.reads.route(self.from, &Path::new(expr), content)
    }

    fn test(&mut self, condition: &Expr) -> Option<Test> {
        self.reads.test(self.from, &[Condition::new(condition)])
    }

    /// For a path of child steps up to one that ends in `[3]` or `[last()]`.
    fn positional_route(&mut self, steps: &[Step], content: Content) -> Option<Route> {
        let (leading, later) = steps.split_at(steps.iter().position(Step::is_positional)? + 1);
        let (step, earlier) = leading.split_last()?;
        let (position, conditions) = step.predicates.split_last()?;
        let position = match position {
            Expr::Number(digits) => Position::Nth(digits.parse().ok()?),
            Expr::Call(Function::Last, _) => Position::Last,
            _ => return None,
        };
        (leading.iter().all(|step| step.axis == Axis::Child) && !conditions.iter().any(Expr::is_positional))
            .then_some(())?;
        let mut follow = |from, steps: &[Step], content| {
            self.reads.route(from, &Path::new(&Expr::Path(Start::Context, steps.to_vec())), content)
        };
        let parents = follow(self.from, earlier, Content::Nodes)?;
        let candidates = follow(
            parents.end(),
            &[Step { predicates: conditions.to_vec(), ..step.clone() }],
            Content::Nodes,
        )?;
        let rest = follow(candidates.end(), later, content)?;
        Some(parents.then(candidates.at_position(position)).then(rest))
    }

    fn texts(&mut self, expr: &Expr) -> Option<Texts> {
        Some(match expr {
            Expr::Text(text) => Texts::Constant(text.clone()),
            Expr::Path(..) | Expr::Map(..) => Texts::Path(self.route(expr, Content::Text)?),
            Expr::If(parts) => {
                Texts::If(self.test(&parts[0])?, [self.texts(&parts[1])?, self.texts(&parts[2])?].into())
            }
            Expr::Call(Function::Coalesce, arguments) => {
                Texts::Coalesce(self.alternatives(arguments, Self::texts)?)
            }
            Expr::Call(function, arguments) if expr.gives() == Type::Text => {
                Texts::Call(self.call(*function, arguments)?)
            }
            _ => return None,
        })
    }

    fn decimals(&mut self, expr: &Expr) -> Option<Decimals> {
        Some(match expr {
            Expr::Number(digits) => Decimals::Constant(Decimal::parse(digits, None).ok()?),
            Expr::Arithmetic(Operator::Divide | Operator::Modulo, ..) => return None,
            Expr::Arithmetic(operator, left, right) => {
                Decimals::Arithmetic(self.arithmetic(*operator, [left, right], Self::decimals)?)
            }
            Expr::Negate(operand) => Decimals::Negate(self.decimals(operand)?.into()),
            Expr::If(parts) => Decimals::If(
                self.test(&parts[0])?,
                [self.decimals(&parts[1])?, self.decimals(&parts[2])?].into(),
            ),
            Expr::Call(Function::Coalesce, arguments) => {
                Decimals::Coalesce(self.alternatives(arguments, Self::decimals)?)
            }
            Expr::Call(Function::Number, arguments) => self.decimals(Expr::first_or_context(arguments))?,
            Expr::Call(Function::Abs, arguments) => Decimals::Abs(self.decimals(&arguments[0])?.into()),
            Expr::Call(Function::Count, arguments) => {
                Decimals::Count(self.route(&arguments[0], Content::Nodes)?)
            }
            Expr::Call(Function::Sum, arguments) => {
                Decimals::Sum(self.route(&arguments[0], Content::Number)?)
            }
            Expr::Call(function, arguments) if expr.gives() == Type::Number => {
                Decimals::Call(self.call(*function, arguments)?)
            }
            Expr::Path(..) | Expr::Map(..) => Decimals::Path(self.route(expr, Content::Number)?),
            _ if expr.gives() == Type::Text => Decimals::Path(self.route(expr, Content::Number)?),
            _ => return None,
        })
    }

    fn doubles(&mut self, expr: &Expr) -> Option<Doubles> {
        Some(match expr {
            Expr::Number(digits) | Expr::Text(digits) => Doubles::Constant(number(digits)),
            Expr::Arithmetic(operator, left, right) => {
                Doubles::Arithmetic(self.arithmetic(*operator, [left, right], Self::doubles)?)
            }
            Expr::Negate(operand) => Doubles::Negate(self.doubles(operand)?.into()),
            Expr::Call(Function::Number, arguments) => self.doubles(Expr::first_or_context(arguments))?,
            Expr::Call(Function::Sum, arguments) => Doubles::Sum(self.route(&arguments[0], Content::Number)?),
            Expr::Call(Function::Coalesce, _) => {
                Doubles::Exact(Decimals::Required(self.decimals(expr)?.into()))
            }
            // Their operands would be exact, where they have to be doubles.
            Expr::If(_) | Expr::Call(Function::Abs, _) => return None,
            _ => Doubles::Exact(self.decimals(expr)?),
        })
    }

    fn arithmetic<T>(
        &mut self,
        operator: Operator,
        sides: [&Expr; 2],
        compile: fn(&mut Self, &Expr) -> Option<T>,
    ) -> Option<Box<Arithmetic<T>>> {
        let reads_data = |side: &Expr| side.has_part(|part| matches!(part, Expr::Path(..) | Expr::Call(..)));
        let can_be_lost = sides.map(|side| !self.expects_absence && reads_data(side));
        let operands = [compile(self, sides[0])?, compile(self, sides[1])?];
        Some(Arithmetic { operator, operands, can_be_lost }.into())
    }

    /// The arguments of `coalesce`.
    fn alternatives<T>(
        &mut self,
        arguments: &[Expr],
        compile: fn(&mut Self, &Expr) -> Option<T>,
    ) -> Option<Vec<T>> {
        let outer = self.expects_absence;
        let alternative = |(at, argument)| {
            self.expects_absence = outer || at + 1 < arguments.len();
            compile(self, argument)
        };
        arguments.iter().enumerate().map(alternative).collect()
    }

    fn call(&mut self, function: Function, arguments: &[Expr]) -> Option<Call> {
        let scalar = function.scalar()?;
        let operand = |(at, argument)| match scalar.parameter(at) {
            Parameter::Text => self.texts(argument).map(Operand::Texts),
            Parameter::Number => self.doubles(argument).map(Operand::Doubles),
        };
        Some(Call {
            scalar,
            arguments: Expr::all_or_context(arguments)
                .iter()
                .enumerate()
                .map(operand)
                .collect::<Option<_>>()?,
        })
    }

    fn side(&mut self, expr: &Expr, other: &Expr) -> Option<Side> {
        Some(match (expr, expr.gives()) {
            (Expr::Text(text), _) => Side::Literal(text.clone()),
            (Expr::Path(..), _) => Side::Path(self.route(expr, Content::Text)?),
            (_, Type::Text) => Side::Operand(Operand::Texts(self.texts(expr)?)),
            (_, Type::Number) => Side::Operand(Operand::Doubles(self.doubles(expr)?)),
            // Whatever `coalesce` takes, it is compared with a number as a number.
            (Expr::Call(Function::Coalesce, _), _) if other.gives() == Type::Number => {
                Side::Operand(Operand::Doubles(self.doubles(expr)?))
            }
            _ => return None,
        })
    }
}
