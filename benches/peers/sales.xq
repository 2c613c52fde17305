(: Prints level,key,total,facts for each category. A book counts once in each. :)
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:method "text";

let $books := /sales/book
return string-join((
  for $book in $books
  let $price := xs:decimal($book/price)
  for $member in distinct-values($book/categories//*/concat(name(), ",", @name))
  group by $member
  return concat($member, ",", sum($price), ",", count($price)),
  concat("(all),,", sum($books/xs:decimal(price)), ",", count($books))
), "&#10;")
