//! The loop that most bytes go through: plain text, found by its bitmap, and tags of known shapes.
//!
//! The loop reports no syntax errors. It accepts only tokens that it can see are complete and well-formed, and
//! stops before any other token, which the general parser then reads or refuses.

use std::cell::Cell;

use super::event::{ValueSpan, Word};
use super::lexical::character_reference;
use super::page::Page;
use super::parser::{MOST_OPEN, Parser, Workspace};
use super::records::Ahead;
use super::shapes::{MOST_ATTRIBUTES, NO_PIECE, Shapes};
use super::state::State;
use super::visitor::{Deaf, Visitor, emit_text, placed};
use super::window::Window;
use crate::error::Result;

/// The inputs of the plain loop that do not change while it runs.
struct Scope<'a> {
    window: Window<'a>,
    state: &'a State,
    shapes: &'a Shapes,
    /// How many elements the loop may open.
    room: usize,
}

impl Scope<'_> {
    fn ahead<'a>(&'a self, page: Page<'a>, Reached { at, depth }: Reached) -> Ahead<'a> {
        let Self { window, state, shapes, room } = self;
        Ahead { window, page, state, shapes, at, room: room.saturating_sub(depth) }
    }
}

/// A position in the window, and how many of the elements that the loop has opened are open there.
#[derive(Clone, Copy)]
struct Reached {
    at: usize,
    depth: usize,
}

impl Parser<'_> {
    /// Reads element content from `at`, and returns where it stopped.
    pub(super) fn plain_content<V: Visitor>(
        &mut self,
        window: &Window<'_>,
        at: usize,
        visitor: &mut V,
    ) -> Result<usize> {
        let Some(page) = window.page else { return Ok(at) };
        let scope = Scope {
            window: *window,
            state: &self.state,
            shapes: &self.shapes,
            room: MOST_OPEN.min(self.options.limits.depth.saturating_sub(self.state.open.depth())),
        };
        let Reached { at, depth } =
            read::<_, true>(page, &scope, &mut self.workspace, Reached { at, depth: 0 }, visitor)?;
        for &shape in &self.workspace.open[..depth] {
            self.state.open.push(self.shapes.shapes[shape as usize].name.qualified().as_str());
        }
        Ok(at)
    }
}

/// The plain loop. It stops before the end tag of any element that was open at `from`. With `REPORTS` false it
/// records no attribute values, for content that is only checked.
#[inline(never)]
fn read<V: Visitor, const REPORTS: bool>(
    page: Page<'_>,
    scope: &Scope<'_>,
    workspace: &mut Workspace,
    from: Reached,
    visitor: &mut V,
) -> Result<Reached> {
    let (Reached { mut at, mut depth }, window) = (from, &scope.window);
    let (shapes, unexpected) = (scope.shapes, Cell::new(NO_PIECE));
    let (mut stop, mut expected) = (page.text_end(at), &unexpected);
    loop {
        if page.byte(stop) != b'<' {
            let Some((unreported, unsearched)) = within_text(window, at, stop, visitor)? else { break };
            (at, stop) = (unreported, page.text_end(unsearched));
            continue;
        }
        if visitor.wants_text() {
            emit_text(Word::within(window.padded, at, stop), window.offset + at, window.has_cr, visitor)?;
        }
        at = stop;
        let placed = move |error| placed(error, window.offset + at);
        // The search for the next `<` starts inside this tag, so that the processor can overlap it with reading
        // the tag.
        stop = page.text_end(at + 1);
        if page.byte(at + 1) == b'/' {
            if depth == from.depth {
                break;
            }
            let shape = &shapes.shapes[workspace.open[(depth - 1) % MOST_OPEN] as usize];
            let Some(end) = shape.end_tag(page, at) else { break };
            visitor.end(shape.name.qualified()).map_err(placed)?;
            (at, depth, expected) = (end, depth - 1, &shape.followers[1]);
            continue;
        }
        if visitor.ignores_content() {
            let passed = read::<_, false>(page, scope, workspace, Reached { at, depth }, &mut Deaf)?;
            if passed.at == at {
                break;
            }
            visitor.passed_into(passed.depth - depth);
            (at, depth, stop) = (passed.at, passed.depth, page.text_end(passed.at));
            continue;
        }
        let (Workspace { open, values }, mut count) = (&mut *workspace, 0);
        let report = |value: ValueSpan| {
            if REPORTS {
                values[count % MOST_ATTRIBUTES] = value;
                count += 1;
            }
        };
        let Some((id, end)) = shapes.recognize(page, at, expected, report) else {
            let ahead = scope.ahead(page, Reached { at, depth });
            let Some(end) = offer_encoded_record(&ahead, visitor).map_err(placed)? else { break };
            (at, stop) = (end, page.text_end(end));
            continue;
        };
        let shape = &shapes.shapes[id as usize];
        if depth >= scope.room || !shape.is_valid_in(scope.state, shapes.generation) {
            break;
        }
        let tag = shape.tag(window, at, values, scope.state);
        if visitor.is_record(&tag)
            && let Some(end) =
                visitor.records(&tag, &scope.ahead(page, Reached { at, depth })).map_err(placed)?
        {
            (at, stop) = (end, page.text_end(end));
            continue;
        }
        visitor.start(&tag).map_err(placed)?;
        if shape.is_empty {
            visitor.end(tag.name.qualified()).map_err(placed)?;
        } else {
            open[depth % MOST_OPEN] = id;
            depth += 1;
        }
        (at, expected) = (end, &shape.followers[0]);
        if stop < at {
            std::hint::cold_path();
            stop = page.text_end(at);
        }
    }
    Ok(Reached { at, depth })
}

/// Offers the visitor a record whose start tag `Shapes::recognize` rejected, because a value holds a reference or
/// white space to normalize. The values in the `Tag` are not decoded yet.
#[cold]
fn offer_encoded_record<V: Visitor>(ahead: &Ahead<'_>, visitor: &mut V) -> Result<Option<usize>> {
    let Some((shape, values, _)) = ahead.start_tag(ahead.at).filter(|_| ahead.room > 0) else {
        return Ok(None);
    };
    let tag = shape.tag(ahead.window, ahead.at, &values, ahead.state);
    if visitor.is_record(&tag) { visitor.records(&tag, ahead) } else { Ok(None) }
}

/// Handles a `]` or a character reference at `stop`, in text that starts at `at`. Returns the start of the text
/// that is not reported yet and the position at which to search on, or `None` if the general parser must take
/// over.
#[inline(never)]
fn within_text<V: Visitor>(
    window: &Window<'_>,
    at: usize,
    stop: usize,
    visitor: &mut V,
) -> Result<Option<(usize, usize)>> {
    let rest = &window.padded[stop..];
    if rest.starts_with(']') {
        return Ok((!rest.starts_with("]]")).then_some((at, stop + 1)));
    }
    let Some((character, length)) = character_reference(rest) else { return Ok(None) };
    if visitor.wants_text() {
        emit_text(Word::within(window.padded, at, stop), window.offset + at, window.has_cr, visitor)?;
        emit_text((&*character.encode_utf8(&mut [0; 4])).into(), window.offset + stop, false, visitor)?;
    }
    Ok(Some((stop + length, stop + length)))
}
