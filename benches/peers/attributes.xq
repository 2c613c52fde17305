(: Prints level,key,total,facts for each store and region. :)
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:method "text";

string-join(
  for $order in /orders/order
  let $amount := xs:decimal($order/@amount)
  for $member in (concat("store,", $order/@store), concat("region,", $order/@region), "(all),")
  group by $member
  return concat($member, ",", sum($amount), ",", count($amount)),
  "&#10;"
)
