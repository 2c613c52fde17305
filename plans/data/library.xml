<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented books in the shape of Hachicha and Darmont's first example, and loans of them. -->
<doc>
  <book id="b1">
    <title>Trees for Beginners</title>
    <authors><author>Jack</author><author>Gill</author></authors>
    <editor>Elm Press</editor>
    <year>2007</year>
    <summary>Roots first.</summary>
  </book>
  <book id="b2">
    <title>A dummy for a computer</title>
    <authors><author>Jack</author><author>Jill</author></authors>
    <editor>Oak House</editor>
    <year>2008</year>
  </book>
  <book id="b3">
    <title>Counting Once</title>
    <author>Ann</author>
    <editor>Oak House</editor>
    <year>2009</year>
  </book>
  <loan book="b1" days="14"/>
  <loan book="b2" days="7"/>
  <loan book="b1" days="21"/>
  <loan book="b3" days="3"/>
  <loan book="b2" days="28"/>
  <loan book="b1" days="2"/>
  <loan book="b3" days="10"/>
</doc>
