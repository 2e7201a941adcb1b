<?xml version="1.0" encoding="UTF-8"?>
<certificationProblem><cpfVersion>5.0</cpfVersion><lookupTables><ruleTable/></lookupTables>
<input><lts><initial><locationId>flip</locationId><locationId>begin</locationId></initial>
<transition><transitionId>go</transitionId><source><locationId>begin</locationId></source><target><locationId>up</locationId></target>
  <formula><conjunction><less><constant>0</constant><post><variableId>x</variableId></post></less><eq><post><variableId>y</variableId></post><variableId>y</variableId></eq></conjunction></formula></transition>

<transition><transitionId>up</transitionId><source><locationId>up</locationId></source><target><locationId>up</locationId></target>
  <formula><conjunction><less><constant>0</constant><variableId>x</variableId></less><eq><post><variableId>x</variableId></post><sum><variableId>x</variableId><variableId>y</variableId></sum></eq><eq><post><variableId>y</variableId></post><variableId>y</variableId></eq></conjunction></formula></transition>

<transition><transitionId>out</transitionId><source><locationId>up</locationId></source><target><locationId>flip</locationId></target>
  <formula><conjunction><eq><post><variableId>x</variableId></post><product><constant>-1</constant><variableId>x</variableId></product></eq><eq><post><variableId>y</variableId></post><mod><variableId>y</variableId><constant>2</constant></mod></eq></conjunction></formula></transition>

<transition><transitionId>back</transitionId><source><locationId>flip</locationId></source><target><locationId>up</locationId></target>
  <formula><conjunction><disjunction><leq><variableId>x</variableId><constant>-1</constant></leq><eq><div><variableId>x</variableId><constant>2</constant></div><constant>7</constant></eq></disjunction><eq><post><variableId>x</variableId></post><product><constant>-1</constant><variableId>x</variableId></product></eq></conjunction></formula></transition>
</lts></input>
<property><termination/></property><answer><no/></answer>
<proof><ltsNonterminationProof><equivalentState><state><locationId>begin</locationId><substitution></substitution></state><stem><transitionStep>
<transition><transitionId>go</transitionId><source><locationId>begin</locationId></source><target><locationId>up</locationId></target>
  <formula><conjunction><less><constant>0</constant><post><variableId>x</variableId></post></less><eq><post><variableId>y</variableId></post><variableId>y</variableId></eq></conjunction></formula></transition>
<state><locationId>up</locationId><substitution><substEntry><variableId>x</variableId><constant>3</constant></substEntry></substitution></state></transitionStep></stem><loop><transitionStep>
<transition><transitionId>out</transitionId><source><locationId>up</locationId></source><target><locationId>flip</locationId></target>
  <formula><conjunction><eq><post><variableId>x</variableId></post><product><constant>-1</constant><variableId>x</variableId></product></eq><eq><post><variableId>y</variableId></post><mod><variableId>y</variableId><constant>2</constant></mod></eq></conjunction></formula></transition>
<state><locationId>flip</locationId><substitution><substEntry><variableId>x</variableId><constant>-3</constant></substEntry></substitution></state></transitionStep><transitionStep>
<transition><transitionId>back</transitionId><source><locationId>flip</locationId></source><target><locationId>up</locationId></target>
  <formula><conjunction><disjunction><leq><variableId>x</variableId><constant>-1</constant></leq><eq><div><variableId>x</variableId><constant>2</constant></div><constant>7</constant></eq></disjunction><eq><post><variableId>x</variableId></post><product><constant>-1</constant><variableId>x</variableId></product></eq></conjunction></formula></transition>
<state><locationId>up</locationId><substitution><substEntry><variableId>x</variableId><constant>3</constant></substEntry></substitution></state></transitionStep></loop></equivalentState></ltsNonterminationProof></proof></certificationProblem>
