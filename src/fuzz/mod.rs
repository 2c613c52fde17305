//! What the targets in `tests/fuzz` check. Each function takes any bytes, and panics only on a fault of ours.

mod records;
mod text;
mod xml;

pub use text::{paths, plans, queries, tables};
pub use xml::{dtd, recover, scanner};

use crate::limits::Limits;

/// Low, so that short inputs reach them, and so that the stack of an ordinary thread is enough.
fn limits() -> Limits {
    Limits {
        depth: 40,
        entity_bytes: 10_000,
        pattern_nodes: 60,
        plan_terms: 5_000,
        nesting: 30,
        ..Limits::default()
    }
}

#[cfg(test)]
mod tests {
    /// Replays a target's seeds, which include all that it ever found, and some seeded mutations of each.
    fn replay(name: &str, target: fn(&[u8])) {
        let folder = format!("{}/tests/fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut paths: Vec<_> =
            std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        assert!(!paths.is_empty());
        paths.sort();
        for path in paths {
            println!("{}", path.display());
            let (seed, mut random) = (std::fs::read(path).unwrap(), fastrand::Rng::with_seed(1));
            target(&seed);
            for _ in 0..60 {
                let [from, to] = [0; 2].map(|_| random.usize(..seed.len()));
                let piece = seed[from..].iter().take(random.usize(..8)).copied();
                let mut mutated = seed.clone();
                mutated.splice(to..to + random.usize(..2), piece);
                target(&mutated);
            }
        }
    }

    macro_rules! replayed {
        ($($target:ident),*) => {$(
            #[test]
            fn $target() {
                replay(stringify!($target), super::$target);
            }
        )*};
    }

    replayed!(scanner, recover, dtd, paths, plans, queries, tables);
}
