<?xml version="1.0" encoding="UTF-8"?>
<!-- Book sales in the shape of Hachicha and Darmont's example; the prices are our own.
     A chain of categories nests from the most detailed level (C3) to the most general (C1). -->
<sales>
  <book>
    <title>SQL</title>
    <year>2008</year>
    <categories>
      <C3 name="SQL"><C2 name="Databases"><C1 name="Software"/></C2></C3>
      <C3 name="Query languages"><C1 name="Software"/></C3>
    </categories>
    <price>42.00</price>
  </book>
  <book>
    <title>PHP 5</title>
    <year>2009</year>
    <categories>
      <C3 name="SQL"><C1 name="Software"/></C3>
    </categories>
    <price>27.50</price>
  </book>
  <book>
    <title>Manag. S.I</title>
    <year>2009</year>
    <categories>
      <C3 name="Information systems">
        <C2 name="Databases"><C1 name="Software"/></C2>
        <C2 name="Strategy"><C1 name="Management"/></C2>
      </C3>
    </categories>
    <price>55.00</price>
  </book>
  <book>
    <title>Planning for Growth</title>
    <year>2008</year>
    <categories>
      <C3 name="Planning"><C2 name="Strategy"><C1 name="Management"/></C2></C3>
    </categories>
    <price>31.25</price>
  </book>
  <book>
    <title>The First Hundred Days</title>
    <year>2009</year>
    <categories>
      <C1 name="Management"/>
    </categories>
    <price>19.00</price>
  </book>
  <book>
    <title>Pocket Diary</title>
    <year>2009</year>
    <categories/>
    <price>6.50</price>
  </book>
</sales>
