use std::path::{Path, PathBuf};

use super::{Folder, record};
use crate::engine::Options;

#[test]
fn the_examples_have_the_plans_and_results_of_their_snapshots() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Folder::open(&root.join("plans"), Some(&root.join("snapshots"))).unwrap();
    assert_eq!(folder.orphans, Vec::<PathBuf>::new());
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(&folder.snapshots);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| {
        for (query, snapshot) in &folder.entries {
            let name = snapshot.file_stem().unwrap().to_str().unwrap();
            insta::assert_snapshot!(name, record::take(query, true, &Options::default()).unwrap());
        }
    });
}
