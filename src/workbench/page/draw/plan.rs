//! A plan as nested operators, each with its patterns.

use super::{ADDED, REMOVED, pattern};
use crate::algebra::Plan;
use crate::optimize::CostModel;
use crate::workbench::explain::{OperatorView, PatternView, PlanView};
use crate::workbench::page::markup::Element;

pub(in crate::workbench::page) fn plan(view: &PlanView) -> Element {
    Drawing::default().whole(view)
}

/// Each distinct pattern of a plan, from the inputs up, with how often it is matched.
pub(in crate::workbench::page) fn gallery(plan: &Plan) -> Element {
    let mut found: Vec<(PatternView, usize)> = Vec::new();
    for operator in plan.operators().into_iter().rev() {
        let views = match operator {
            Plan::Select(pattern, _) => vec![PatternView::new(pattern)],
            _ => operator.own_rollups().iter().map(PatternView::of_rollup).collect(),
        };
        for view in views {
            match found.iter_mut().find(|(known, _)| *known == view) {
                Some((_, uses)) => *uses += 1,
                None => found.push((view, 1)),
            }
        }
    }
    Element::new("div", "xo-patterns").with(found.iter().map(|(view, uses)| {
        let uses =
            (*uses > 1).then(|| Element::new("figcaption", "xo-aside").text(format!("matched {uses} times")));
        pattern(view, None).with(uses)
    }))
}

/// Draws both sides of a rewrite. An input that they share is replaced by a letter, so that the change stands
/// out.
pub(in crate::workbench::page) fn change(plans: [&Plan; 2], costs: &CostModel<'_>) -> [Element; 2] {
    let views = plans.map(|plan| PlanView::new(plan, costs, None));
    let mut shared: Vec<&Plan> = Vec::new();
    let mut sides = [Side::default(), Side::default()];
    for (at, side) in sides.iter_mut().enumerate() {
        let others = &plans[1 - at].operators();
        let mut pending = vec![(plans[at], &views[at].root)];
        while let Some((plan, view)) = pending.pop() {
            // A shared input of one or two operators is small enough to draw on both sides.
            if plan.operators().len() <= 2 || !others.contains(&plan) {
                side.shown.push(view);
                pending.extend(plan.operands().into_iter().zip(&view.operands).rev());
                continue;
            }
            if !shared.contains(&plan) {
                shared.push(plan);
            }
            side.folded
                .extend(shared.iter().position(|known| *known == plan).map(|number| (view.id, number)));
        }
    }
    [(0, REMOVED), (1, ADDED)].map(|(at, class)| {
        Drawing {
            folded: &sides[at].folded,
            contrast: Some((&sides[1 - at].shown, class)),
            ..Drawing::default()
        }
        .whole(&views[at])
    })
}

#[derive(Default)]
struct Side<'a> {
    shown: Vec<&'a OperatorView>,
    folded: Vec<(usize, usize)>,
}

#[derive(Default)]
struct Drawing<'a> {
    /// The ids of operators that are only named, each with the number of its letter.
    folded: &'a [(usize, usize)],
    /// The operators on the other side of a rewrite, and the CSS class for an operator that is not among them.
    contrast: Option<(&'a [&'a OperatorView], &'static str)>,
    /// The ids of the operators that the plan uses more than once.
    repeated: Vec<usize>,
}

impl Drawing<'_> {
    fn whole(mut self, view: &PlanView) -> Element {
        self.repeated = view.root.all().into_iter().filter_map(|operator| operator.same_as).collect();
        Element::new("div", "xo-plan").with(self.chain(&view.root))
    }

    /// Draws an operator and all below it. A single input is drawn straight below its operator, and several
    /// inputs are indented.
    fn chain(&self, mut view: &OperatorView) -> Vec<Element> {
        let mut chain = Vec::new();
        loop {
            if let Some(&(_, number)) = self.folded.iter().find(|(id, _)| *id == view.id) {
                let letter = ('A'..='Z').nth(number).map_or(number.to_string(), String::from);
                chain.push(reference(view, format!("… unchanged input {letter}")));
                return chain;
            }
            chain.push(
                view.same_as.map_or_else(
                    || self.operator(view),
                    |id| reference(view, format!("… the same as #{id}")),
                ),
            );
            match view.operands.as_slice() {
                [] => return chain,
                [only] => view = only,
                several => {
                    let inputs = several.iter().map(|input| Element::new("li", "").with(self.chain(input)));
                    chain.push(Element::new("ul", "xo-inputs").with(inputs));
                    return chain;
                }
            }
        }
    }

    fn operator(&self, view: &OperatorView) -> Element {
        let (others, class) = self.contrast.unwrap_or((&[], ""));
        let namesakes = || others.iter().filter(|other| other.operator == view.operator);
        let arguments = view.arguments.iter().map(|argument| {
            let is_kept =
                namesakes().any(|other| other.arguments.contains(argument)) || namesakes().next().is_none();
            Element::new("span", if is_kept { "" } else { class }).text(argument)
        });
        let id = self
            .repeated
            .contains(&view.id)
            .then(|| Element::new("span", "xo-aside").text(format!("#{}", view.id)));
        let name =
            Element::new("b", if namesakes().next().is_some() { "" } else { class }).text(view.operator);
        let patterns = view.patterns.iter().map(|own| {
            let alike = others
                .iter()
                .flat_map(|other| &other.patterns)
                .filter(|other| other.root.name == own.root.name);
            pattern(
                own,
                alike.max_by_key(|other| (*other == own, other.text.len())).map(|other| (other, class)),
            )
        });
        Element::new("div", "xo-operator")
            .with([Element::new("div", "xo-head").with([name]).with(arguments).with(id)])
            .with((!view.patterns.is_empty()).then(|| Element::new("div", "xo-patterns").with(patterns)))
    }
}

fn reference(view: &OperatorView, remark: String) -> Element {
    let parts = [Element::new("b", "").text(view.operator), Element::new("span", "").text(remark)];
    Element::new("div", "xo-operator xo-aside").with([Element::new("div", "xo-head").with(parts)])
}
