<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented grants. A grant gives a percentage to each of its sectors; themes.csv groups the sectors. -->
<grants>
  <grant id="g1">
    <sector code="vaccines" percentage="70"/>
    <sector code="wells" percentage="30"/>
    <payment date="2023-03-01">10000</payment>
    <payment date="2024-02-15">5000</payment>
  </grant>
  <grant id="g2">
    <payment date="2024-06-30">8000</payment>
    <sector code="schools"/>
  </grant>
  <grant id="g3">
    <sector code="unlisted"/>
    <payment date="2024-11-05">250</payment>
  </grant>
</grants>
