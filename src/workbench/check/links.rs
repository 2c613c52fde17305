//! Finds where a pair of a link is written. Pairs are kept without their places, so this reads them again.

use crate::algebra::streamable::Projection;
use crate::algebra::{Hierarchy, Link, LinkFields, LinkSource};
use crate::error::{Error, Place, Result};
use crate::exec::Context;
use crate::exec::located::Located;
use crate::exec::visit::{FactVisitor, Places, visit};
use crate::hierarchy::{Member, prefixes};
use crate::text;
use crate::xml::{Inputs, Passes, table};
use crate::xpath::{Evaluator, Expr, Item, unbound};

/// Reading stops with this, which the reader gives the place of the row or node.
const FOUND: &str = "the pair is found";

/// The first pair whose child and parent are both among `members`.
pub(super) fn place_of_pair(
    hierarchy: &Hierarchy,
    members: &[&Member],
    context: &Context<'_>,
) -> Result<Option<Place>> {
    for link in hierarchy.form.links() {
        match search(link, members, context) {
            Err(stop) if stop.cause() == FOUND => return Ok(stop.place().cloned()),
            other => other?,
        }
    }
    Ok(None)
}

fn search(link: &Link, members: &[&Member], context: &Context<'_>) -> Result<()> {
    let is_member = |key: &str| members.iter().any(|member| *member.key == *key);
    let fits = |child: &str, parent: &str| {
        let whole_path = link.separator.as_ref().and_then(|separator| prefixes(parent, separator).pop());
        is_member(child) && is_member(whole_path.as_deref().unwrap_or(parent))
    };
    let options = &context.settings.read;
    match &link.source {
        LinkSource::Table { file, fields } => {
            table::read_columns(file, &[&fields.child, &fields.parent], options, |cells| {
                if fits(&text::value(cells[0]), &text::value(cells[1])) {
                    Err(Error::input(FOUND))
                } else {
                    Ok(())
                }
            })
        }
        LinkSource::Xml { file, each, fields } => {
            let own = file.as_ref().map(|file| Inputs::find(&[file], Passes::One, options)).transpose()?;
            let context = Context::new(own.as_ref().unwrap_or(context.inputs), context.settings, Vec::new());
            let mut projection = Projection::default();
            let projection = projection.add_link(each, fields).ok().map(|()| &projection);
            let mut search =
                Search { fields, fits: &fits, evaluator: Evaluator::new(context.settings.decimal) };
            visit(each, projection, &context, &mut search).map(drop)
        }
    }
}

struct Search<'a> {
    fields: &'a LinkFields<Expr>,
    fits: &'a (dyn Fn(&str, &str) -> bool + Sync),
    evaluator: Evaluator,
}

impl FactVisitor for Search<'_> {
    fn fact<N: Located>(&mut self, node: N, _: &mut Places) -> Result<()> {
        let items = |path| self.evaluator.items(path, &Item::Node(node), &unbound);
        let (children, parents) = (items(&self.fields.child), items(&self.fields.parent));
        let is_found = children
            .iter()
            .any(|child| parents.iter().any(|parent| (self.fits)(&child.value(), &parent.value())));
        if is_found { Err(node.blame(Error::input(FOUND))) } else { Ok(()) }
    }
}
