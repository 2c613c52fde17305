//! The XQuery functions that modules share. A module carries only those that it calls.

const FILES: [&str; 4] = [
    include_str!("library/values.xq"),
    include_str!("library/members.xq"),
    include_str!("library/rows.xq"),
    include_str!("library/table.xq"),
];

/// The declarations that `code` needs, directly or not, in the order of the library.
pub(super) fn needed_by(code: &str) -> Vec<String> {
    // A checkout may have turned the line ends into CRLF.
    let library = FILES.join("\n").replace('\r', "");
    let declarations: Vec<&str> = library.split("\n\n").map(str::trim).collect();
    let mut needed = vec![false; declarations.len()];
    let mut pending: Vec<&str> = names(code).collect();
    while let Some(name) = pending.pop() {
        let found = declarations.iter().position(|declaration| names(declaration).next() == Some(name));
        if let Some(at) = found.filter(|&at| !needed[at]) {
            needed[at] = true;
            pending.extend(names(declarations[at]));
        }
    }
    declarations.iter().zip(needed).filter(|(_, needed)| *needed).map(|(text, _)| text.to_string()).collect()
}

/// The library's names in `code`. The first in a declaration is the one that it declares.
fn names(code: &str) -> impl Iterator<Item = &str> {
    let rests = code.split("olap:").skip(1);
    rests.filter_map(|rest| rest.split(|c: char| !c.is_ascii_lowercase() && c != '-').next())
}
