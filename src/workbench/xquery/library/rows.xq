(: A choice holds the members of a fact's lineage that are wanted as rows, and the level of the
   missing row, if the fact belongs there. :)
declare function olap:choice($lineage as map(*), $chosen as xs:string*, $missing as xs:string?) as map(*) {
  map { "lineage": $lineage, "chosen": $chosen, "missing": $missing }
};

declare function olap:every($lineage as map(*), $dimension as xs:string) as map(*) {
  olap:choice($lineage, map:keys($lineage), $dimension[map:size($lineage) eq 0]) => map:put("outline", true())
};

declare function olap:level($lineage as map(*), $level as xs:string) as map(*) {
  let $chosen := map:keys($lineage)[olap:level-of(.) eq $level]
  return olap:choice($lineage, $chosen, $level[empty($chosen)]) => map:put("level", $level)
};

declare function olap:keys($lineage as map(*), $keys as xs:string*) as map(*) {
  olap:choice($lineage, map:keys($lineage)[olap:key-of(.) = $keys], ())
};

(: Drill-down. The missing row holds the facts that attach to the member itself. :)
declare function olap:children($lineage as map(*), $key as xs:string, $dimension as xs:string) as map(*) {
  let $drilled := map:keys($lineage)[olap:key-of(.) eq $key]
  let $children := map:keys($lineage)[$lineage(.)?parents = $drilled]
  return olap:choice($lineage, $children, $dimension[($drilled ! $lineage(.))?direct = true()])
    => map:put("drilled", $drilled)
    => map:put("dimension", $dimension)
};

declare function olap:direct($lineage as map(*)) as map(*) {
  olap:choice($lineage, map:keys($lineage)[$lineage(.)?direct], ())
};

(: Push: the keys of the chosen members, as the values of a measure. :)
declare function olap:pushed($choice as map(*)) as xs:string* {
  $choice?chosen ! olap:key-of(.)
};

(: A row has one member, several that are fused, or none. :)
declare function olap:row($members as xs:string*, $level as xs:string, $share as xs:decimal) as map(*) {
  map {
    "id": string-join($members ! (string-length(.) || " " || .)),
    "members": $members,
    "key": string-join($members ! olap:key-of(.), " + "),
    "level": $level,
    "share": $share
  }
};

declare variable $olap:total := map { "id": "all", "key": "", "level": "(all)", "share": 1.0 };

(: The fact counts in full in each row, and once only. :)
declare function olap:once($choice as map(*)) as map(*)* {
  $choice?chosen ! olap:row(., olap:level-of(.), 1.0),
  $choice?missing ! olap:row((), ., 1.0)
};

(: The members that ought to add up: those of one level, or all those of a drill-down. :)
declare function olap:rivals($choice as map(*)) as array(xs:string)* {
  for $member in $choice?chosen
  order by olap:key-of($member), olap:level-of($member)
  group by $level := olap:level-of($member)[empty($choice?drilled)]
  return array { $member }
};

(: The fact goes to one row, which names all its members. :)
declare function olap:fuse($choice as map(*)) as map(*)* {
  for $rivals in olap:rivals($choice)
  let $levels := distinct-values($rivals?* ! olap:level-of(.))
  return olap:row($rivals?*, if (count($levels) eq 1) then $levels else $choice?dimension, 1.0),
  $choice?missing[empty($choice?chosen)] ! olap:row((), ., 1.0)
};

(: A fact that reaches several rows stops the run. :)
declare function olap:no-overlap($choice as map(*)) as map(*)* {
  let $overlap := head(olap:rivals($choice)[array:size(.) + count($choice?missing) gt 1])
  return
    if (empty($overlap)) then olap:once($choice)
    else error(xs:QName("olap:overlap"), "a fact reaches several rows: " || string-join($overlap?* ! olap:key-of(.), ", "))
};

(: The shares that arrive at members, round by round. Each divides equally among a member's parents,
   unless the member has the level at which shares stop. :)
declare function olap:climb($lineage as map(*), $arrivals as map(*)*, $stop as xs:string?, $rounds as xs:integer) as map(*)* {
  if (empty($arrivals)) then ()
  else if ($rounds gt map:size($lineage)) then error(xs:QName("olap:cycle"), "shares cannot climb a cycle")
  else (
    $arrivals,
    olap:climb(
      $lineage,
      for $arrival in $arrivals[not(olap:level-of(?member) = $stop)]
      let $parents := $lineage($arrival?member)?parents
      for $parent in $parents
      let $share := olap:divide($arrival?share, count($parents))
      group by $parent
      return map { "member": $parent, "share": sum($share) },
      $stop,
      $rounds + 1
    )
  )
};

(: The fact is shared out among its direct members, by weight or else equally. :)
declare function olap:split($choice as map(*)) as map(*)* {
  let $lineage := $choice?lineage
  let $direct := olap:direct($lineage)?chosen
  let $weights := sum(($direct ! $lineage(.))?weight)
  let $attached := $direct ! map {
    "member": .,
    "share": if ($weights eq 0) then olap:divide(1.0, count($direct)) else olap:divide($lineage(.)?weight, $weights)
  }
  let $arrivals := olap:climb($lineage, $attached, $choice?level, 1)
  let $missing :=
    if (exists($choice?drilled)) then sum($attached[?member = $choice?drilled]?share)
    else if (exists($choice?missing)) then 1.0
    else if (empty($choice?level)) then 0.0
    else sum($arrivals[olap:level-of(?member) ne $choice?level][empty($lineage(?member)?parents)]?share)
  return (
    for $member in $choice?chosen
    let $share := sum($arrivals[?member eq $member]?share)
    let $parents := $lineage($member)?parents
    return olap:row(
      $member,
      olap:level-of($member),
      if (empty($choice?drilled)) then $share
      else olap:divide($share * count($parents[. = $choice?drilled]), count($parents))
    ),
    ($choice?missing, $choice?level)[1] ! olap:row((), ., $missing)
  )[?share gt 0]
};

(: With no values, counts are 0 and the other aggregates are empty. :)
declare function olap:sum($cell as map(*)*, $field as xs:string) as xs:decimal? {
  sum(for $fact in $cell return olap:decimals($fact($field)) ! (. * $fact?share), ())
};

declare function olap:count($cell as map(*)*, $field as xs:string) as xs:decimal {
  sum($cell ! (count(olap:values(.($field))) * ?share), 0.0)
};

(: A sum is exact, unless shares of facts went into it. :)
declare function olap:round-shared($number as xs:decimal?, $shares as xs:decimal*) as xs:decimal? {
  if ($shares ! olap:settled(.) != 1) then olap:round($number, 6) else olap:settled($number)
};
