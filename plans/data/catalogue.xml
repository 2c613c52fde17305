<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented product feed, in which a product may stand on several shelves. -->
<catalogue>
  <product sku="001" price="24.90" stock="10">
    <shelf>Home &gt; Kitchen &gt; Knives</shelf>
    <shelf>Outdoor &gt; Camping</shelf>
    <use name="Cooking"><use name="Slicing"/><use name="Peeling"/></use>
  </product>
  <product sku="002" price="59.00" stock="3">
    <shelf>Home &gt; Kitchen</shelf>
    <use name="Cooking"/>
  </product>
  <product sku="003" price="129.99" stock="2">
    <shelf>Outdoor &gt; Camping &gt; Tents</shelf>
    <use name="Sleeping"/>
  </product>
  <product sku="004" price="0.10" stock="333"/>
</catalogue>
