//! Counts the ends of lines.

/// Counts each LF, and each CR with no LF behind it. Written so that the compiler makes vector code of it.
#[inline(always)]
pub(super) fn count_line_ends(bytes: &[u8]) -> usize {
    const LANES: usize = 64;
    let ends_line = |byte: u8, next: u8| (byte == b'\n') | (byte == b'\r') & (next != b'\n');
    let (mut count, mut at) = (0, 0);
    while at + LANES < bytes.len() {
        let mut counts = [0_u8; LANES];
        let pairs = bytes[at..].as_chunks::<LANES>().0.iter().zip(bytes[at + 1..].as_chunks::<LANES>().0);
        for (block, next) in pairs.take(u8::MAX.into()) {
            (0..LANES).for_each(|lane| counts[lane] += u8::from(ends_line(block[lane], next[lane])));
            at += LANES;
        }
        count += counts.iter().map(|&count| usize::from(count)).sum::<usize>();
    }
    count + (at..bytes.len()).filter(|&at| ends_line(bytes[at], *bytes.get(at + 1).unwrap_or(&0))).count()
}
