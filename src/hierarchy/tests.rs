use super::*;

fn link(level: Option<&str>, separator: Option<&str>, pairs: &[(&str, &str)]) -> LinkPairs {
    LinkPairs {
        level: level.map(Into::into),
        separator: separator.map(Into::into),
        pairs: pairs.iter().map(|&(child, parent)| (child.into(), parent.into())).collect(),
        ..LinkPairs::default()
    }
}

fn reached(links: &LinkGraph, key: &str) -> Vec<String> {
    let reach = links.reach(links.direct(key).unwrap());
    let mut names: Vec<String> = reach.iter().map(|&id| links.graph.member(id).to_string()).collect();
    names.sort();
    names
}

#[test]
fn links_are_followed_transitively_and_each_ancestor_is_reached_once() {
    let links =
        LinkGraph::new("d", &[link(Some("g"), None, &[("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")])]);
    assert_eq!(reached(&links, "a"), ["a (d)", "b (g)", "c (g)", "d (g)"]);
    assert_eq!(reached(&links, "b"), ["b (g)", "d (g)"]);
    assert_eq!(links.direct("z"), None);
}

#[test]
fn a_key_reused_across_levels_is_no_cycle() {
    let states = link(Some("state"), None, &[("Lux", "Lux"), ("Esch", "Lux")]);
    let countries = link(Some("country"), None, &[("Lux", "Lux")]);
    let links = LinkGraph::new("city", &[states, countries]);
    assert_eq!(reached(&links, "Lux"), ["Lux (city)", "Lux (country)", "Lux (state)"]);
    assert_eq!(reached(&links, "Esch"), ["Esch (city)", "Lux (country)", "Lux (state)"]);
    assert_eq!(links.graph.describe_cycle(), None);
}

#[test]
fn links_may_be_declared_from_the_top_down() {
    let countries = link(Some("country"), None, &[("Bavaria", "DE")]);
    let states = link(Some("state"), None, &[("Munich", "Bavaria")]);
    let links = LinkGraph::new("city", &[countries, states]);
    assert_eq!(reached(&links, "Munich"), ["Bavaria (state)", "DE (country)", "Munich (city)"]);
}

#[test]
fn path_strings_give_their_prefixes_however_they_are_spaced() {
    let links =
        LinkGraph::new("d", &[link(None, Some("."), &[("x", "A.1.2"), ("x", "A . 1..3"), ("y", ".")])]);
    assert_eq!(reached(&links, "x"), ["A (1)", "A.1 (2)", "A.1.2 (3)", "A.1.3 (3)", "x (d)"]);
    assert_eq!(links.direct("y"), None);
}

#[test]
fn cycles_are_named() {
    let links = LinkGraph::new("d", &[link(None, None, &[("x", "y"), ("y", "z"), ("z", "y"), ("w", "w")])]);
    assert_eq!(links.graph.describe_cycle().unwrap(), "2 cycles, the first through `w`");
    assert_eq!(reached(&links, "z"), ["y (d)", "z (d)"]);
}

#[test]
fn an_outline_puts_a_member_under_its_deepest_parent_and_survives_cycles() {
    let [top, middle, leaf, two, ten] = ["top", "middle", "leaf", "2", "10"].map(|key| Member::new("n", key));
    let edges = [(&leaf, &top), (&leaf, &middle), (&middle, &top), (&two, &ten), (&ten, &two)]
        .map(|(child, parent)| (child.clone(), parent.clone()));
    let members = [&top, &middle, &leaf, &two, &ten];
    let places = outline(members.into_iter(), &edges.into_iter().collect(), &["top".into()]);
    let entries: Vec<_> = places.iter().map(|place| (place.position, place.depth)).collect();
    assert_eq!(entries, [(0, 0), (1, 1), (2, 2), (3, 0), (4, 1)]);
}
