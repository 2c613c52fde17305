(: What the facts have shown of one `by` entry: its members' labels and, for an outline, their parents. :)
declare function olap:axis($name as xs:string, $choices as map(*)*, $labelled as xs:boolean, $first as xs:string*) as map(*) {
  let $mentions :=
    for $choice in $choices, $member in $choice?chosen
    let $known := $choice?lineage($member)
    return map { "member": $member, "label": $known?label, "parents": $known?parents[$choice?outline] }
  return map { "name": $name, "members": olap:lineage($mentions), "labelled": $labelled, "first": $first }
};

(: The listed keys first, then numbers by value, then other text by code point. :)
declare function olap:in-key-order($members as xs:string*, $first as xs:string*) as xs:string* {
  for $member in $members
  let $key := olap:key-of($member)
  let $number := $key[matches(., "^[-0-9]")] ! olap:plain-decimal(.)
  order by index-of($first, $key)[1] empty greatest, $number empty greatest, $key, olap:level-of($member)
  return $member
};

(: Each member stands under its deepest parent. A cycle is opened at its first member. :)
declare function olap:homes($left as xs:integer*, $parents as array(xs:integer*), $placed as map(*)) as map(*) {
  if (empty($left)) then $placed
  else
    let $ready := $left[every $parent in $parents(.) satisfies map:contains($placed, $parent)]
    let $more := map:merge((
      $placed,
      for $member in if (exists($ready)) then $ready else head($left)
      let $home := head(sort($parents($member)[map:contains($placed, .)], (), function($at) { -$placed($at)?depth, $at }))
      return map:entry($member, map { "home": $home, "depth": count($home) + sum($home ! $placed(.)?depth) })
    ))
    return olap:homes($left[not(map:contains($more, .))], $parents, $more)
};

declare function olap:outline($below as map(*), $home as xs:integer) as xs:integer* {
  $below($home) ! (., olap:outline($below, .))
};

declare function olap:positions($keys as xs:anyAtomicType*) as map(*) {
  map:merge(for $key at $at in $keys return map:entry($key, $at))
};

(: The distinct rows: members in outline order, then the missing row, then the total. :)
declare function olap:in-row-order($rows as map(*)*, $axis as map(*)) as map(*)* {
  let $members := olap:in-key-order(distinct-values($rows?members), $axis?first)
  let $number := olap:positions($members)
  let $parents := array:join($members ! [$axis?members(.)?parents ! $number(.)])
  let $homes := olap:homes(1 to count($members), $parents, map {})
  let $below := map:merge(
    for $member in 1 to count($members)
    group by $home := ($homes($member)?home, 0)[1]
    return map:entry($home, $member)
  )
  let $position := olap:positions(olap:outline($below, 0))
  return sort(
    for $row in $rows group by $id := $row?id return head($row),
    (),
    function($row) { count($row[?id eq "all"]), count($row[empty(?members)]), $row?members ! $position($number(.)) }
  )
};

(: Sorts by a measure, if one is given, and then by the rows. Totals are always kept. :)
declare function olap:arranged($lines as map(*)*, $axes as map(*)*, $layout as map(*)) as map(*)* {
  let $positions :=
    for $axis at $at in $axes
    return olap:positions(olap:in-row-order($lines ! ?rows[$at], $axis)?id)
  let $totalled := function($line) { count($line?rows[?id eq "all"]) }
  let $sorted := sort($lines, (), function($line) {
    for $measure in $layout?sort
    let $value := $line?values ! .($measure)
    return ($totalled($line), 1 - count($value), sum($value) * (if ($layout?ascending) then 1 else -1)),
    for $row at $at in $line?rows return $positions[$at]($row?id)
  })
  let $details := for $line at $at in $sorted where $totalled($line) eq 0 return $at
  let $last := $layout?top ! $details[$layout?top + 1]
  for $line at $at in $sorted
  where empty($last) or $at lt $last or $totalled($line) gt 0
  return $line
};

declare function olap:header($axes as map(*)*) as xs:string* {
  $axes ! (?name, ?name || "_level", if (?labelled) then ?name || "_label" else ())
};

declare function olap:headings($rows as map(*)*, $axes as map(*)*) as xs:string* {
  for $row at $at in $rows
  let $label := function($member) { $axes[$at]?members($member)?label }
  let $labels := $row?members ! ($label(.), olap:key-of(.))[1]
  return ($row?key, $row?level, string-join($labels[exists($row?members ! $label(.))], " + ")[$axes[$at]?labelled])
};

(: Stops a spreadsheet from running text as a formula. A signed number is no formula. :)
declare function olap:guarded($text as xs:string) as xs:string {
  if (matches($text, "^[-=+@\t\r]") and empty(olap:plain-decimal($text))) then "'" || $text else $text
};

declare function olap:record($texts as xs:string*, $numbers as xs:string*, $layout as map(*)) as xs:string {
  let $fields :=
    for $text in $texts ! (if ($layout?raw) then . else olap:guarded(.))
    return if (matches($text, '[,"\r\n]')) then '"' || replace($text, '"', '""') || '"' else $text
  return (string-join(($fields, $numbers), ",")[. ne ""], '""')[1] || "&#10;"
};

declare function olap:csv($cells as map(*)*, $axes as map(*)*, $layout as map(*)) as xs:string {
  string-join((
    olap:record((olap:header($axes), $layout?measures), (), $layout),
    for $line in olap:arranged($cells, $axes, $layout)
    return olap:record(olap:headings($line?rows, $axes), array:for-each($line?values, string#1)?*, $layout)
  ))
};

(: A column is named by its key, with its level if several share the key, and its measure if there are several. :)
declare function olap:column-names($columns as map(*)*, $measures as xs:string*) as xs:string* {
  let $keys := $columns ! (if (?id eq "all") then "(all)" else if (empty(?members)) then "(none)" else ?key)
  for $key at $at in $keys
  let $name := if (count(index-of($keys, $key)) gt 1) then $key || " (" || $columns[$at]?level || ")" else $key
  return if (count($measures) eq 1) then $name else $measures ! ($name || " " || .)
};

(: Rotate: lays one axis across the columns. A line sorts by its total across them. :)
declare function olap:pivoted-csv($cells as map(*)*, $axes as map(*)*, $layout as map(*)) as xs:string {
  let $across := $layout?pivot
  let $down := remove($axes, $across)
  let $lines := olap:arranged(
    for $cell in $cells
    group by $id := string-join(remove($cell?rows, $across)?id ! (string-length(.) || " " || .))
    return map { "rows": remove(head($cell)?rows, $across), "values": $cell[?rows[$across]?id eq "all"]?values, "cells": $cell },
    $down,
    $layout
  )
  let $columns := olap:in-row-order($lines?cells ! ?rows[$across], $axes[$across])
  return string-join((
    olap:record((olap:header($down), olap:column-names($columns, $layout?measures)), (), $layout),
    for $line in $lines
    let $values := map:merge($line?cells ! map:entry(?rows[$across]?id, ?values))
    let $numbers :=
      for $column in $columns, $measure in 1 to count($layout?measures)
      return string($values($column?id) ! .($measure))
    return olap:record(olap:headings($line?rows, $down), $numbers, $layout)
  ))
};
