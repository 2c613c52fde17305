<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented league, whose groups stand after its clubs and overlap. -->
<league>
  <club id="ash" members="120"/>
  <club id="birch" members="75"/>
  <club id="cedar" members="210"/>
  <club id="dogwood" members="40"/>
  <group id="north" holds="ash birch"/>
  <group id="coast" holds="birch cedar"/>
  <group id="national" holds="north coast dogwood"/>
</league>
