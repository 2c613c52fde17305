(: BaseX before version 10 drops white space between elements, unless it is told not to. :)
declare function olap:document($uri as xs:string, $read-dtd as xs:boolean) as document-node() {
  let $fetch := function-lookup(QName("http://basex.org/modules/fetch", "xml"), 2)
  return
    if (empty($fetch)) then doc($uri)
    else $fetch($uri, map { "chop": false(), "xinclude": false(), "dtd": $read-dtd })
};

(: The cells of each line of a table, below its header. :)
declare function olap:table($uri as xs:string, $separator as xs:string) as array(xs:string)* {
  let $cell := '("([^"]|"")*"|[^' || $separator || ']*)[' || $separator || ']'
  for $line in tail(unparsed-text-lines($uri, "UTF-8"))
  return array {
    if (not(contains($line, '"'))) then tokenize($line, $separator, "q")
    else
      for $text in analyze-string($line || $separator, $cell)/*/*[@nr = "1"]/string()
      return if (matches($text, '^".*"$')) then replace(replace($text, '^"|"$', ''), '""', '"') else $text
  }
};

(: A line may end before its last, empty, cells. :)
declare function olap:cell($line as array(xs:string), $column as xs:integer) as xs:string? {
  if ($column le array:size($line)) then $line($column) else ()
};

(: The text of the first item, trimmed and in Unicode NFC. :)
declare function olap:value($items as item()*) as xs:string {
  normalize-unicode(replace(string(head($items)), "^[\s\p{Z}&#x85;]+|[\s\p{Z}&#x85;]+$", ""))
};

(: A blank value is absent. :)
declare function olap:values($items as item()*) as xs:string* {
  ($items ! olap:value(.))[. ne ""]
};

(: BaseX 9.7 would rewrite `exists(a) and exists(b)` to `exists((a, b))`, if it could see into this. :)
declare %Q{http://basex.org}inline(0) function olap:size($items as item()*) as xs:integer {
  count($items)
};

declare function olap:tokenize($items as item()*, $pattern as xs:string?, $flags as xs:string) as xs:string* {
  for $item in $items
  let $text := if ($item instance of node()) then olap:value($item) else string($item)
  return if (exists($pattern)) then tokenize($text, $pattern, $flags) else tokenize($text)
};

(: The number of XPath 1.0, which conditions compute with: a double, or NaN. :)
declare function olap:double($items as item()*) as xs:double {
  let $text := olap:value($items)
  return if (matches($text, "^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$")) then number($text) else number(())
};

(: A double as XPath 1.0 writes it, with no exponent. :)
declare function olap:double-text($number as xs:double) as xs:string {
  string((olap:plain-decimal(string($number)), replace(string($number), "INF", "Infinity"))[1])
};

(: In a condition, an aggregate of no numbers is NaN. :)
declare function olap:or-nan($number as xs:double?) as xs:double {
  ($number, number(()))[1]
};

(: Digits with a sign, a point and an exponent, read exactly. Anything else gives nothing. :)
declare function olap:plain-decimal($text as xs:string) as xs:decimal? {
  if (matches($text, "^[-+&#x2212;]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+&#x2212;]?0*[0-9]{1,2})?$")) then
    let $parts := tokenize(translate($text, "&#x2212;", "-"), "[eE]")
    let $exponent := xs:integer(($parts[2], 0)[1])
    let $factor := if ($exponent lt 0) then 0.1 else 10.0
    return fold-left(1 to abs($exponent), xs:decimal($parts[1]), function($number, $_) { $number * $factor })
  else ()
};

(: With a declared decimal mark, the other mark and spaces may group digits. :)
declare function olap:marked-decimal($text as xs:string, $mark as xs:string) as xs:decimal? {
  let $other := if ($mark eq ",") then "." else ","
  let $gap := "[" || $other || " &#xA0;&#x2009;&#x202F;]"
  let $grouped := "^[-+&#x2212;]?[1-9][0-9]{0,2}(" || $gap || "[0-9]{2,3})*" || $gap || "[0-9]{3}([" || $mark || "][0-9]*)?([eE].[0-9]*)?$"
  let $bare := if (matches($text, $grouped)) then replace($text, $gap, "") else $text
  return if (contains($bare, $other)) then () else olap:plain-decimal(translate($bare, $mark, "."))
};

(: The exact numbers of measures and weights. :)
declare function olap:decimals($items as item()*) as xs:decimal* {
  for $item in $items
  return
    if ($item instance of xs:decimal) then $item
    else
      for $text in olap:values($item)
      let $number := local:decimal($text)
      return if (exists($number)) then $number else olap:not-a-number($text)
};

declare function olap:not-a-number($text as xs:string) {
  error(xs:QName("olap:not-a-number"), "`" || $text || "` is not a number", $text)
};

(: Division to some fifty places; XQuery promises only eighteen. Nothing, for a divisor of 0. :)
declare function olap:divide($dividend as xs:decimal?, $divisor as xs:decimal?) as xs:decimal? {
  if ($divisor eq 1) then $dividend
  else $dividend * 100000000000000000000000000000000.0 div $divisor[. ne 0] * 0.00000000000000000000000000000001
};

declare function olap:remainder($dividend as xs:decimal?, $divisor as xs:decimal?) as xs:decimal? {
  $dividend mod $divisor[. ne 0]
};

(: Within a path, dividing by 0 is a fault in the data. :)
declare function olap:checked($dividend as xs:decimal?, $operator as xs:string, $divisor as xs:decimal?) as xs:decimal? {
  if (exists($dividend) and $divisor eq 0) then olap:not-a-number($dividend || " " || $operator || " 0")
  else if ($operator eq "div") then olap:divide($dividend, $divisor)
  else $dividend mod $divisor
};

declare function olap:mean($numbers as xs:decimal*) as xs:decimal? {
  olap:divide(sum($numbers, 0.0), count($numbers))
};

(: Takes off the last places, where thirds that add up to 1 have lost a little. :)
declare function olap:settled($number as xs:decimal?) as xs:decimal? {
  round($number * 10000000000.0, 18) * 0.0000000001
};

(: Halves go away from zero. :)
declare function olap:round($number as xs:decimal?, $places as xs:integer) as xs:decimal? {
  round(olap:settled(abs($number)), $places) * (if ($number lt 0) then -1 else 1)
};
