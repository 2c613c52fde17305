//! Finds in the data the full chain of levels that a rigid pattern has to spell out.

use std::cmp::Reverse;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::Bench;
use super::survey::{Survey, Surveyor};
use crate::algebra::{Form, Hierarchy, Naming};
use crate::error::{Error, Result};
use crate::hierarchy::MemberId;
use crate::limits::Limits;
use crate::output::file;
use crate::query::{Dimension, Ladder, Request};
use crate::text::escaped;
use crate::xpath::{Axis, Expr, Function, NodeTest, Space, Start, Step};

/// The chain of levels of each dimension that the query joins with its facts. The links of a hierarchy are written
/// to a document in `folder`, since TAX keeps a hierarchy in a document of its own.
pub(super) fn ladders(request: &Request, bench: &Bench, folder: &Path) -> Result<Vec<Ladder>> {
    let (surveyor, limits) = (Surveyor::new(bench, request), &bench.settings.read.limits);
    let ladder = |at: usize| {
        let Dimension { members, hierarchy, .. } = &request.dimensions[at];
        Ok(match &hierarchy.form {
            Form::NestedUp(naming) | Form::NestedDown(naming) => {
                let mut names = longest_chain(&surveyor.survey(at)?);
                if names.iter().all(|name| *name == hierarchy.name) && names.len() < 2 {
                    return Ok(Ladder::Declared);
                }
                if matches!(hierarchy.form, Form::NestedDown(_)) {
                    names.reverse();
                }
                Ladder::Elements { names, has_wrappers: surveyor.finds(wrappers(members, naming))? }
            }
            Form::Separated(..) => Ladder::Parts(longest_chain(&surveyor.survey(at)?).len().max(1)),
            Form::Linked(..) => {
                let file = folder.join(format!("hierarchy-{}.xml", at + 1));
                file::refuse_source(&file, bench.files())?;
                linked_ladder(hierarchy, &surveyor.survey(at)?, file, limits)?
            }
            Form::Flat(_) | Form::Levels(_) | Form::Pulled(..) => Ladder::Declared,
        })
    };
    request.joined_dimensions().into_iter().map(ladder).collect()
}

/// The levels on the longest path from a member to the top, the most detailed first. Of several such paths, it takes
/// the one that most facts follow.
fn longest_chain(Survey { graph, members }: &Survey) -> Vec<String> {
    let rank = |id: &MemberId| (members[id.index()].depth, members[id.index()].facts, Reverse(*id));
    let above =
        |id: &MemberId| graph.parents(*id).filter(|parent| rank(parent).0 < rank(id).0).max_by_key(rank);
    let chain = std::iter::successors(graph.ids().max_by_key(rank), above);
    chain.map(|id| graph.member(id).level.to_string()).collect()
}

/// `members/descendant-or-self::*[*][not(normalize-space(key))]`:
/// the elements without a key that stand between the members of a nested chain.
fn wrappers(members: &Expr, naming: &Naming) -> Expr {
    let any = |axis| Step::new(axis, NodeTest::Name(Space::Any, None));
    let key = Expr::Call(Function::NormalizeSpace, vec![naming.key.clone()]);
    let predicates =
        vec![Expr::Path(Start::Context, vec![any(Axis::Child)]), Expr::Call(Function::Not, vec![key])];
    Expr::Path(Start::Nodes(members.clone().into()), vec![Step { predicates, ..any(Axis::DescendantOrSelf) }])
}

fn linked_ladder(hierarchy: &Hierarchy, survey: &Survey, file: PathBuf, limits: &Limits) -> Result<Ladder> {
    file::replace(&file, paths_document(survey, limits)?.as_bytes())?;
    let found: IndexSet<&str> = survey.graph.ids().map(|id| &*survey.graph.member(id).level).collect();
    // Of a link with a separator only the top level, `1`, is required, since its paths may have any length.
    let declared = hierarchy
        .form
        .links()
        .iter()
        .flat_map(|link| [link.level.as_deref(), link.separator.as_ref().map(|_| "1")]);
    let declared: IndexSet<&str> = [hierarchy.name.as_str()].into_iter().chain(declared.flatten()).collect();
    let required = declared.intersection(&found).map(|&level| level.to_owned()).collect();
    let levels = found.iter().copied().chain(found.is_empty().then_some(hierarchy.name.as_str()));
    Ok(Ladder::Paths { file, levels: levels.map(str::to_owned).collect(), required })
}

/// A document with every path from a member that has facts to the top. A path ends where it would close a cycle.
fn paths_document(Survey { graph, members }: &Survey, limits: &Limits) -> Result<String> {
    let mut xml = String::from("<hierarchy>\n");
    let mut pending: Vec<_> =
        graph.ids().filter(|id| members[id.index()].attached > 0).map(|id| (id, 0)).collect();
    pending.reverse();
    let (mut path, mut steps): (IndexSet<MemberId>, usize) = Default::default();
    while let Some((id, height)) = pending.pop() {
        path.truncate(height);
        path.insert(id);
        let without_parents = pending.len();
        pending.extend(
            graph.parents(id).filter(|parent| !path.contains(parent)).map(|parent| (parent, height + 1)),
        );
        if pending.len() > without_parents {
            continue;
        }
        steps += path.len();
        if steps > limits.combinations {
            return Err(Error::limit(
                "the length of all ways up the links",
                limits.combinations,
                "--max-combinations",
            ));
        }
        let key = |id: &MemberId| escaped(&graph.member(*id).key);
        write!(xml, "  <path from=\"{}\">", key(&path[0])).ok();
        for (at, id) in path.iter().enumerate() {
            let parent = path.get_index(at + 1).map(|parent| format!(" parent=\"{}\"", key(parent)));
            let level = escaped(&graph.member(*id).level);
            write!(xml, "<member level=\"{level}\" key=\"{}\"{}/>", key(id), parent.unwrap_or_default()).ok();
        }
        xml += "</path>\n";
    }
    Ok(xml + "</hierarchy>\n")
}
