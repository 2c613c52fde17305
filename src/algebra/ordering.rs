//! Which operators pass on the order that `order` and `switch` give.

use super::{Plan, SetOperator};

impl Plan {
    /// Whether its trees come in an order that sort keys gave them.
    pub fn is_ordered(&self) -> bool {
        match self {
            Self::Order(keys, _) | Self::Switch(keys, ..) => !keys.is_empty(),
            _ => self.operands_in_order().into_iter().any(Self::is_ordered),
        }
    }

    /// The operands whose order this operator keeps.
    fn operands_in_order(&self) -> Vec<&Self> {
        match self {
            Self::Select(..)
            | Self::Project(..)
            | Self::Product(..)
            | Self::Join(..)
            | Self::Climb(..)
            | Self::Distinct(..)
            | Self::Limit(..)
            | Self::Update(..) => self.operands(),
            Self::Set(SetOperator::Intersection | SetOperator::Difference, left, _) => vec![left],
            _ => Vec::new(),
        }
    }

    /// The word of a `distinct` or `limit` that picks trees in document order although they were sorted
    /// below it, to no other end, because a `union` stands between.
    pub fn picks_after_lost_order(&self) -> Option<&'static str> {
        self.operators().into_iter().find_map(|operator| match operator {
            Self::Distinct(_, input) => input.loses_order().then_some("distinct"),
            Self::Limit(_, input) => input.loses_order().then_some("limit"),
            _ => None,
        })
    }

    fn loses_order(&self) -> bool {
        match self {
            Self::Set(SetOperator::Union, left, right) => {
                [left, right].into_iter().any(|side| side.has_unused_order() || side.loses_order())
            }
            _ => self.operands_in_order().into_iter().any(Self::loses_order),
        }
    }

    fn has_unused_order(&self) -> bool {
        match self {
            Self::Order(keys, _) => !keys.is_empty(),
            Self::Distinct(..) | Self::Limit(..) => false,
            _ => self.operands_in_order().into_iter().any(Self::has_unused_order),
        }
    }
}
