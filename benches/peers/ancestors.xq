(: Prints level,key,total,facts for each store and region. :)
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:method "text";

string-join(
  for $store in /chain/region/store
  let $amounts := $store/sale/xs:decimal(amount)
  for $member in (concat("store,", $store/name), concat("region,", $store/../@name), "(all),")
  group by $member
  return concat($member, ",", sum($amounts), ",", count($amounts)),
  "&#10;"
)
