(: A member is one string: its level, a tab, and its key. :)
declare function olap:member($level as xs:string, $key as xs:string) as xs:string {
  $level || "&#9;" || $key
};

declare function olap:level-of($member as xs:string) as xs:string {
  substring-before($member, "&#9;")
};

declare function olap:key-of($member as xs:string) as xs:string {
  substring-after($member, "&#9;")
};

(: A mention of a member may give its parents, a label and a weight, and may say that the fact attaches
   to it directly. Labels pair off with keys when there are as many; else a lone key takes the first. :)
declare function olap:mentions($level as xs:string, $key-items as item()*, $label-items as item()*) as map(*)* {
  let $keys := olap:values($key-items)
  let $labels := olap:values($label-items)
  for $key at $at in $keys
  return map {
    "member": olap:member($level, $key),
    "label": if (count($keys) = (1, count($labels))) then $labels[$at] else (),
    "direct": true()
  }
};

(: A member repeated inside itself is not its own parent. :)
declare function olap:with-parents($mentions as map(*)*, $parents as xs:string*) as map(*)* {
  for $mention in $mentions
  return map:put($mention, "parents", $parents[. ne $mention?member])
};

(: Puts the members of one level under the nearest level above that has any. :)
declare function olap:under($level as map(*)*, $above as map(*)*) as map(*)* {
  if (empty($level)) then $above
  else (olap:with-parents($level, $above[?direct]?member), $above ! map:put(., "direct", false()))
};

(: One member of the array for each level, the most detailed first. :)
declare function olap:levels($levels as array(map(*)*)) as map(*)* {
  array:fold-right($levels, (), olap:under#2)
};

(: Nested members have the level of their element. :)
declare function olap:element-name($item as item(), $otherwise as xs:string) as xs:string {
  if ($item instance of element()) then local-name($item) else $otherwise
};

(: The elements inside a member are its parents. One that has no key is passed through. :)
declare function olap:nested-up($item as item(), $mentions as function(*)) as map(*)* {
  olap:under($mentions($item), $item[. instance of element()] ! * ! olap:nested-up(., $mentions))
};

(: The elements inside a member are its children, and the fact attaches to the innermost. :)
declare function olap:nested-down($item as item(), $mentions as function(*), $parents as xs:string*) as map(*)* {
  let $own := olap:with-parents($mentions($item), $parents)
  let $nearest := if (exists($own)) then $own?member else $parents
  let $inner := $item[. instance of element()] ! * ! olap:nested-down(., $mentions, $nearest)
  return ($own ! map:put(., "direct", empty($inner)), $inner)
};

(: The keys that a path string names, the most general first. :)
declare function olap:prefixes($path as xs:string, $separator as xs:string) as xs:string* {
  let $parts := olap:values(tokenize($path, $separator, "q"))
  return (1 to count($parts)) ! string-join(subsequence($parts, 1, .), $separator)
};

declare function olap:separated($paths as map(*)*, $separator as xs:string) as map(*)* {
  for $path in $paths
  let $members := olap:prefixes(olap:key-of($path?member), $separator) ! olap:member(string(position()), .)
  for $member at $depth in $members
  let $direct := $depth eq count($members)
  return map { "member": $member, "parents": $members[$depth - 1], "label": $path?label[$direct], "direct": $direct }
};

(: The range that a number falls in, given ascending bounds; with none, the number itself. :)
declare function olap:range($number as xs:decimal?, $bounds as xs:decimal*) as xs:string? {
  for $present in $number
  let $low := $bounds[. le $present][last()]
  let $high := $bounds[. gt $present][1]
  return
    if (empty($bounds)) then string($present)
    else if (empty($low)) then "under " || $high
    else if (empty($high)) then $low || " and over"
    else $low || " to under " || $high
};

(: Divides one item's weight equally among its direct members. :)
declare function olap:weighted($mentions as map(*)*, $weight-items as item()*) as map(*)* {
  $mentions,
  let $members := distinct-values($mentions[?direct]?member)
  for $member in $members
  let $weight := olap:decimals($weight-items)
  return
    if (count($weight) gt 1 or $weight < 0) then error(xs:QName("olap:weight"), "a weight must be one number, and not negative")
    else map { "member": $member, "weight": olap:divide($weight, count($members)) }
};

(: All that is known of each member that one fact reaches. :)
declare function olap:lineage($mentions as map(*)*) as map(*) {
  map:merge(
    for $mention in $mentions
    group by $member := $mention?member
    return map:entry($member, map {
      "parents": distinct-values($mention?parents),
      "label": min($mention?label),
      "weight": sum($mention?weight, 0.0),
      "direct": $mention?direct = true()
    })
  )
};

(: One node or line of a link: every child lies under every parent. :)
declare function olap:pairs($children as item()*, $parents as item()*, $child-labels as item()*, $parent-labels as item()*) as map(*) {
  map {
    "children": olap:values($children),
    "parents": olap:values($parents),
    "child-labels": olap:labels(olap:values($children), olap:values($child-labels)),
    "parent-labels": olap:labels(olap:values($parents), olap:values($parent-labels))
  }
};

(: One label serves all the keys; several pair off with as many keys. :)
declare function olap:labels($keys as xs:string*, $labels as xs:string*) as map(*)* {
  for $key at $at in $keys[exists($labels)]
  where count($labels) = (1, count($keys)) or count($keys) eq 1
  return map { "key": $key, "label": ($labels[$at], $labels)[1] }
};

(: The keys that a link's parent stands for: itself, or the prefixes of a path string. :)
declare function olap:parent-keys($link as map(*), $parent as xs:string) as xs:string* {
  if (exists($link?separator)) then olap:prefixes($parent, $link?separator) else $parent
};

(: The member that each key is as a parent in one link. :)
declare function olap:parent-members($link as map(*), $dimension as xs:string) as map(*) {
  map:merge(
    for $parent in distinct-values($link?pairs[exists(?children)]?parents)
    let $keys := olap:parent-keys($link, $parent)
    for $key at $depth in $keys
    let $named := $link?level[$depth eq count($keys)]
    let $unnamed := if (exists($link?separator)) then string($depth) else $dimension
    group by $key
    return map:entry($key, olap:member(($named, $unnamed)[1], $key))
  )
};

(: The member that a key is as a child in link $at: the highest that is not above that link. Where a key
   is its own parent at a named level, as the city Berlin lies in the state Berlin, it is a member below. :)
declare function olap:child-member($roles as map(*)*, $at as xs:integer, $key as xs:string, $parent as xs:string?, $dimension as xs:string) as xs:string {
  let $known := (reverse(subsequence($roles, 1, $at)) ! .($key), head($roles ! .($key)))
  return ($known[not(. = $parent) or olap:level-of(.) eq $dimension], olap:member($dimension, $key))[1]
};

(: The hierarchy that a dimension's links describe. :)
declare function olap:links($dimension as xs:string, $links as map(*)*) as map(*) {
  let $roles := $links ! olap:parent-members(., $dimension)
  let $mentions :=
    for $link at $at in $links
    let $members := function($parent) { olap:parent-keys($link, $parent) ! $roles[$at](.) }
    for $pair in $link?pairs
    return (
      for $path in $pair?parents[exists($pair?children)]
      let $chain := $members($path)
      for $member at $depth in $chain
      return (
        map { "member": $member, "parents": $chain[$depth - 1] },
        for $child in $pair?children[$depth eq count($chain)]
        return map { "member": olap:child-member($roles, $at, $child, $member, $dimension), "parents": $member }
      ),
      $pair?child-labels ! map { "member": olap:child-member($roles, $at, ?key, (), $dimension), "label": ?label },
      for $label in $pair?parent-labels
      return olap:parent-keys($link, $label?key)[last()] ! $roles[$at](.) ! map { "member": ., "label": $label?label }
    )
  return map { "members": olap:lineage($mentions), "roles": $roles }
};

declare function olap:ancestry($graph as map(*), $known as xs:string*, $newest as xs:string*) as xs:string* {
  if (empty($newest)) then $known
  else olap:ancestry($graph, ($known, $newest), distinct-values(($newest ! $graph(.))?parents)[not(. = ($known, $newest))])
};

(: A key attaches to the lowest member that has it. One that the links lack has no parents. :)
declare function olap:linked($mentions as map(*)*, $links as map(*)) as map(*)* {
  for $mention in $mentions
  let $graph := $links?members
  let $as-parent := $links?roles ! .(olap:key-of($mention?member))
  let $is-lowest := map:contains($graph, $mention?member) and not($as-parent = $mention?member)
  let $start := ($as-parent[not($is-lowest)], $mention?member)[1]
  return (
    map:put($mention, "member", $start),
    for $member in olap:ancestry($graph, (), $start)
    return map { "member": $member, "parents": $graph($member)?parents, "label": $graph($member)?label }
  )
};
