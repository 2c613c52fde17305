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

(: The first of the sequences that has a value, or else the last. :)
declare function olap:coalesce($arguments as array(item()*)) as item()* {
  $arguments(((1 to array:size($arguments))[exists(olap:values($arguments(.)))], array:size($arguments))[1])
};

(: The number that XPath 1.0 reads in a text: a double, or NaN. :)
declare function olap:xpath-double($text as xs:string) as xs:double {
  if (matches($text, "^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*$")) then number($text) else number(())
};

(: The number that conditions compute with: as a measure reads it, and failing that as XPath does. :)
declare function olap:double($items as item()*) as xs:double {
  if (head($items) instance of xs:decimal) then number(head($items))
  else (local:decimal(olap:value($items)) ! number(string(.)), olap:xpath-double(olap:value($items)))[1]
};

declare function olap:doubles($items as item()*) as xs:double* {
  $items[olap:value(.) ne ""] ! olap:double(.)
};

(: Arithmetic in a condition. Decimals of up to nine places are combined exactly, so that 0.1 + 0.2 = 0.3 holds. :)
declare function olap:compute($left as xs:double, $operator as xs:string, $right as xs:double) as xs:double {
  let $exact := ($left, $right)[abs(.) lt 1e15][. ne 0] ! olap:plain-decimal(string(.))[round(., 9) eq .]
  let $operands := if (count($exact) eq 2) then $exact else ($left, $right)
  return number(string(
    switch ($operator)
      case "+" return $operands[1] + $operands[2]
      case "-" return $operands[1] - $operands[2]
      case "*" return $operands[1] * $operands[2]
      case "mod" return $operands[1] mod $operands[2]
      default return if (count($exact) eq 2) then olap:divide($exact[1], $exact[2]) else $left div $right
  ))
};

declare function olap:sum-doubles($numbers as xs:double*) as xs:double {
  fold-left($numbers, 0e0, olap:compute(?, "+", ?))
};

declare function olap:mean-double($numbers as xs:double*) as xs:double {
  olap:compute(olap:sum-doubles($numbers), "div", count($numbers))
};

declare function olap:round-double($number as xs:double, $places as xs:double) as xs:double {
  let $one := Q{http://www.w3.org/2005/xpath-functions/math}pow(10, $places - $places mod 1)
  return olap:compute(round(olap:compute($number, "*", $one)), "div", $one)
};

(: An ISO date or date-time: its date as written and, if it has a time, the instant. No zone means UTC. :)
declare function olap:moment($item as item()) as map(*)? {
  let $pattern := "^([0-9]{4}-[0-9]{2}-[0-9]{2})([T ]([0-9]{2}:[0-9]{2})(:[0-9]{2}(\.[0-9]+)?)?)? ?(Z|UTC|GMT|([-+][0-9]{2}):?([0-9]{2})?)?$"
  for $text in olap:value($item)[matches(., $pattern)]
  let $part := function($group) { replace($text, $pattern, "$" || $group)[. ne ""] }
  let $zone := ($part(7) ! (. || ":" || ($part(8), "00")[1]), "Z")[1]
  let $instant := $part(3) ! ($part(1) || "T" || . || ($part(4), ":00")[1] || $zone)
  where $part(1) castable as xs:date and $instant castable as xs:dateTime?
  return map { "date": xs:date($part(1)), "instant": xs:dateTime($instant) }
};

(: Whether some pair of items stands in this order: two dates in time, and all else as numbers. :)
declare function olap:in-order($lefts as item()*, $order as xs:string, $rights as item()*) as xs:boolean {
  some $left in $lefts, $right in $rights satisfies
    let $moments := (olap:moment($left), olap:moment($right))
    let $pair :=
      if (count($moments?instant) eq 2) then $moments?instant
      else if (count($moments) eq 2) then $moments?date
      else (olap:double($left), olap:double($right))
    return (if (starts-with($order, "<")) then $pair[1] lt $pair[2] else $pair[1] gt $pair[2])
      or ends-with($order, "=") and $pair[1] eq $pair[2]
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

(: An amount as accounting programs write it: with a currency sign, a trailing minus or parentheses, or over a power of ten. :)
declare function olap:amount($text as xs:string, $read as function(xs:string) as xs:decimal?) as xs:decimal? {
  let $parts := replace("^" || $text, "^\^([-+&#x2212;()\p{Sc}\p{Z}\s]*)(.*?)([-+&#x2212;()\p{Sc}\p{Z}\s]*)$", ?, "s")
  let $digits := $parts("$2")
  let $marks := translate(replace($parts("$1#$3"), "[\p{Sc}\p{Z}\s]", ""), "&#x2212;", "-")
  let $signs := string-length(replace($text, "\P{Sc}", ""))
  let $size :=
    if (matches($digits, "^(0|[1-9][0-9]*)/10*$")) then
      olap:plain-decimal(substring-before($digits, "/") || "e-" || string-length(substring-after($digits, "/1")))
    else $read($digits)
  return
    if ($signs gt 1 or $marks eq "(#)" and $signs eq 0 and matches($digits, "^[0-9]{1,2}$")) then ()
    else if ($marks = ("#", "+#")) then $size
    else if ($marks = ("-#", "#-", "(#)")) then -$size
    else ()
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

(: Halves go up, as in XPath. :)
declare function olap:round-half-up($number as xs:decimal?, $places as xs:decimal?) as xs:decimal? {
  $places ! round(olap:settled($number), xs:integer(.))
};

(: Between aggregates, `false()` stands for a sum of no values. :)
declare function olap:or-empty-sum($sum as xs:decimal?) as item() {
  ($sum, false())[1]
};

declare function olap:defined($value as item()?) as xs:decimal? {
  $value[. instance of xs:decimal]
};

(: In + and -, an empty sum is 0 unless both are empty. All other arithmetic on an empty value is empty. :)
declare function olap:combine($left as item()?, $operator as xs:string, $right as item()?) as item()? {
  let $a := olap:defined($left)
  let $b := olap:defined($right)
  return
    if (empty($left) or empty($right) or $operator = ("div", "mod") and empty($b)) then ()
    else if ($operator = ("+", "-") and exists(($a, $b))) then sum(($a, if ($operator eq "+") then $b else -$b))
    else if (empty($a) or empty($b)) then false()
    else if ($operator eq "*") then $a * $b
    else if ($operator eq "div") then olap:divide($a, $b)
    else olap:remainder(olap:settled($a), olap:settled($b))
};

(: Halves go away from zero. :)
declare function olap:round($number as xs:decimal?, $places as xs:integer) as xs:decimal? {
  round(olap:settled(abs($number)), $places) * (if ($number lt 0) then -1 else 1)
};
