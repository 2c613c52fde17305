<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented chain of stores. A rural store has no city, and one country has no regions. -->
<chain>
  <country code="FR">
    <region name="Rhône">
      <city name="Lyon">
        <store id="s1"><sales>1200.50</sales><sales>300</sales></store>
        <store id="s2"><sales>800</sales></store>
      </city>
      <store id="s3"><sales>150.25</sales></store>
    </region>
    <name>France</name>
  </country>
  <country code="LU">
    <name>Luxembourg</name>
    <city name="Luxembourg">
      <store id="s4"><sales>640</sales></store>
    </city>
  </country>
</chain>
