//! The workbench as one self-contained page: a report with its data inside, or the live page of a server.
//!
//! Patterns and plans are drawn here. The scripts in `assets/` lay out what a reader can fold and unfold.

mod derivation;
mod draw;
mod hierarchy;
mod markup;
mod result;
#[cfg(test)]
mod tests;
mod view;

use serde::Serialize;
use serde_json::json;
pub(crate) use view::View;

use crate::optimize::RuleSet;
use crate::text::escaped;
use crate::workbench::compare::Comparison;
use crate::workbench::explain::PlanView;

/// The most result rows, wrong rows of a plan, or members of a dimension that a page holds. The page says when
/// some are left out.
const MOST_ROWS: usize = 20_000;

const FIGURE_STYLES: &str = include_str!("assets/figures.css");
const STYLES: [&str; 3] =
    [include_str!("assets/page.css"), include_str!("assets/sections.css"), FIGURE_STYLES];
/// The page's scripts. Each comes after the scripts whose constants it uses, because they are bundled in this
/// order.
const SCRIPTS: [&str; 12] = [
    include_str!("assets/dom.js"),
    include_str!("assets/format.js"),
    include_str!("assets/layers.js"),
    include_str!("assets/result.js"),
    include_str!("assets/comparison.js"),
    include_str!("assets/derivation.js"),
    include_str!("assets/egraph.js"),
    include_str!("assets/hierarchy.js"),
    include_str!("assets/editor.js"),
    include_str!("assets/rules.js"),
    include_str!("assets/live.js"),
    include_str!("assets/main.js"),
];

/// The content security policy that both kinds of page share: nothing is fetched, and no string can become
/// markup.
const POLICY: &str = "default-src 'none'; img-src data:; base-uri 'none'; form-action 'none'; \
    require-trusted-types-for 'script'";

/// The page with all its data, for a file.
pub(crate) fn report(title: &str, text: &str, view: &View, comparison: Option<Comparison>) -> String {
    let policy = format!("{POLICY}; script-src 'unsafe-inline'; style-src 'unsafe-inline'");
    let meta = format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n");
    let data = json!({ "kind": "report", "title": title, "text": text, "view": view, "comparison": comparison.map(abridged) });
    document(title, &meta, "", &data)
}

/// The page that asks a server for its data, and the policy to send it with.
pub(crate) fn live(
    title: &str,
    text: &str,
    all: &RuleSet,
    enabled: &RuleSet,
    nonce: &str,
) -> (String, String) {
    let rules = all.iter().map(|rule| {
        let enabled = enabled.get(&rule.name).is_some();
        json!({ "name": rule.name, "stage": rule.stage.to_string(), "reason": rule.reason, "enabled": enabled })
    });
    let data = json!({ "kind": "live", "title": title, "text": text, "rules": rules.collect::<Vec<_>>() });
    let own = format!(
        "script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; frame-ancestors 'none'"
    );
    (document(title, "", &format!(" nonce=\"{nonce}\""), &data), format!("{POLICY}; {own}"))
}

/// A plan with its patterns as HTML that needs no script and no other file, for a notebook.
pub(crate) fn fragment(plan: &PlanView) -> String {
    format!("<div><style>{FIGURE_STYLES}</style>{}</div>", draw::plan(plan))
}

/// Cuts a comparison's wrong rows down to `MOST_ROWS`. The counts are kept, so the page can say how many are left
/// out.
pub(crate) fn abridged(mut comparison: Comparison) -> Comparison {
    for difference in comparison.plans.iter_mut().filter_map(|entry| entry.difference.as_mut()) {
        difference.wrong_rows.truncate(MOST_ROWS);
        difference.missing.truncate(MOST_ROWS);
        difference.extra.truncate(MOST_ROWS);
    }
    comparison
}

fn document(title: &str, meta: &str, nonce: &str, data: &impl Serialize) -> String {
    // Every `<` in the JSON is escaped, so that no user's text can end the script element or open a comment.
    let data = json!(data).to_string().replace('<', "\\u003c");
    let (title, styles, script) = (escaped(title), STYLES.concat(), bundled());
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n{meta}\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} · xolap</title>\n<link rel=\"icon\" href=\"data:,\">\n<style{nonce}>\n{styles}</style>\n\
         <body>\n<noscript>This page needs JavaScript. <code>xolap explain</code> and <code>xolap compare</code> \
         show the same in a terminal.</noscript>\n\
         <script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script type=\"module\"{nonce}>\n{script}</script>\n</html>\n"
    )
}

/// Concatenates the script modules into one. For this to work, each import must take one line, and no two modules
/// may declare the same name.
fn bundled() -> String {
    let lines = SCRIPTS.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
