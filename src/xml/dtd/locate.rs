//! Which DTD files a document may make us read.

use std::path::{Component, Path, PathBuf};

use crate::xml::Source;

/// The folders at or below which DTD files are read: the input's, and that of the file named with `--dtd`.
pub(super) struct Reach(pub Vec<PathBuf>);

impl Reach {
    /// The file that a system identifier names, relative to the file `base`; or why it is not read, to follow "which".
    pub fn locate(&self, system: &str, base: &Source) -> Result<Source, &'static str> {
        const ELSEWHERE: &str = "is outside the input's folder and so is not read";
        let local = system.strip_prefix("file://").or_else(|| system.strip_prefix("file:")).unwrap_or(system);
        let local = percent_decoded(local).replace('\\', "/");
        if local.contains("://") || local.starts_with("//") || local.starts_with("urn:") {
            return Err("is remote and so is never fetched");
        }
        if let Some(member) = base.fellow_member(&local) {
            return Ok(member);
        }
        let path = base.folder().ok_or("is not looked for, since the input has no folder")?.join(&local);
        let is_within = |real: &Path| {
            self.0
                .iter()
                .any(|root| Path::new(".").join(root).canonicalize().is_ok_and(|root| real.starts_with(root)))
        };
        let leads_out = || {
            Path::new(&local)
                .components()
                .any(|part| !matches!(part, Component::Normal(_) | Component::CurDir))
        };
        // Links are resolved first, so that one cannot lead out. The answer never tells whether a file outside exists.
        match path.canonicalize() {
            Ok(real) if is_within(&real) && real.is_file() => Ok(Source::from_path(&path)),
            Ok(real) if !is_within(&real) => Err(ELSEWHERE),
            _ if leads_out() => Err(ELSEWHERE),
            _ => Err("was not found"),
        }
    }
}

fn percent_decoded(uri: &str) -> String {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while let Some(&byte) = uri.as_bytes().get(at) {
        let escaped =
            uri.get(at + 1..at + 3).filter(|_| byte == b'%').and_then(|hex| u8::from_str_radix(hex, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
