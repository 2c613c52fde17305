//! The column of a dimension: a dictionary of its headings, and the number of one for each line.

use crate::hierarchy::Row;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Heading {
    pub row: Row,
    pub caption: Option<Box<str>>,
    /// How far to indent it; 0 when the lines are not in outline order.
    pub depth: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct HeadingColumn {
    distinct: Vec<Heading>,
    positions: Vec<u32>,
}

impl HeadingColumn {
    /// `distinct` has each row once, in the dimension's own order, and `positions` has an index into it for each
    /// line. Headings that no line has are dropped, so that columns with the same lines are equal.
    pub fn new(mut distinct: Vec<Heading>, mut positions: Vec<u32>) -> Self {
        let mut is_used = vec![false; distinct.len()];
        positions.iter().for_each(|&position| is_used[position as usize] = true);
        if is_used.contains(&false) {
            let count_before =
                |count: &mut u32, &used| Some(std::mem::replace(count, *count + u32::from(used)));
            let renumbered: Vec<u32> = is_used.iter().scan(0, count_before).collect();
            positions.iter_mut().for_each(|position| *position = renumbered[*position as usize]);
            let mut is_used = is_used.into_iter();
            distinct.retain(|_| is_used.next() == Some(true));
        }
        Self { distinct, positions }
    }

    /// Each heading once, in the dimension's own order.
    pub fn distinct(&self) -> &[Heading] {
        &self.distinct
    }

    /// The place of a line's heading among the [`distinct`](Self::distinct) ones.
    pub fn position(&self, line: usize) -> usize {
        self.positions[line] as usize
    }

    pub fn get(&self, line: usize) -> &Heading {
        &self.distinct[self.position(line)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hierarchy::Member;

    #[test]
    fn headings_that_no_line_has_leave_no_trace() {
        let heading = |key| Heading { row: Row::Member(Member::new("level", key)), caption: None, depth: 0 };
        let column = HeadingColumn::new(["a", "b", "c", "d", "e"].map(heading).into(), vec![3, 1, 3]);
        assert_eq!(column, HeadingColumn::new(["b", "d"].map(heading).into(), vec![1, 0, 1]));
        assert_eq!((column.get(0), column.position(0)), (&heading("d"), 1));
    }
}
