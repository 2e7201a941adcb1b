import Std.Data.HashSet.Basic
import Untrusted.Expression
import Verified.Successor

/-! # The value of each variable of a rule: an argument, chosen, filled in, or else 0 -/

/-- The names by which a certificate knows a rule's variables. -/
def choiceNames (variables : Array Variable) : Array String := Id.run do
  let mut taken := Std.HashSet.ofArray ((variables.filter (!·.isWitness)).map (·.name))
  let mut names := #[]
  for v in variables do
    let mut (name, count) := (v.name, 1)
    while v.isWitness && taken.contains name do
      count := count + 1
      name := s!"{v.name}#{count}"
    taken := taken.insert name
    names := names.push name
  return names

/-- How a term depends on its variables, as written. -/
structure Shape where
  constant : Option Int := none
  /-- Each occurrence of a variable, with its coefficient where it is linear. -/
  occurrences : List (Nat × Option Int) := []

def Shape.scaled (s : Shape) (factor : Option Int) : Shape :=
  let scale (c : Option Int) := do return (← c) * (← factor)
  ⟨scale s.constant, s.occurrences.map fun (v, c) => (v, scale c)⟩

def Shape.plus (a b : Shape) : Shape :=
  ⟨do return (← a.constant) + (← b.constant), b.occurrences ++ a.occurrences⟩

def Term.shape : Term → Shape
  | .num n => { constant := n }
  | .var v => { occurrences := [(v, some 1)] }
  | .add a b => a.shape.plus b.shape
  | .mul a b =>
    let (a, b) := (a.shape, b.shape)
    if a.constant.isSome then b.scaled a.constant
    else if b.constant.isSome then a.scaled b.constant
    else (a.plus b).scaled none
  | .div a b | .pow a b | .le a b | .eq a b => (a.shape.plus b.shape).scaled none
  | .ite c a b => (c.shape.plus (a.shape.plus b.shape)).scaled none

/-- Solves the first equation with one unset variable, of coefficient 1 or -1, and starts again.
`passed` has the equations with more, last first. -/
partial def fill (values : Array (Option Term)) (passed : List (Term × Shape)) :
    List (Term × Shape) → Array (Option Term)
  | [] => values
  | (difference, shape) :: rest =>
    match shape.occurrences.filter (values[·.1]!.isNone) with
    | [] => fill values passed rest
    | unset@((v, _) :: _) =>
      if unset.any (·.1 ≠ v) then fill values ((difference, shape) :: passed) rest else
      match (unset.mapM Prod.snd : Option (List Int)).map List.sum with
      | some c =>
        if c.natAbs ≠ 1 then fill values passed rest else
        let value := Term.mul (.num (-c)) (difference.subst (values[·]!.getD (.num 0)))
        fill (values.set! v value.normal) [] (passed.reverseAux rest)
      | none => fill values passed rest

/-- `chosen` gives the value of a choice, given its sort. -/
def ruleValues (rule : Rule) (variables : Array Variable) (chosen : List (String × (Sort' → Checked Term)))
    (state : List Term) : Checked (Array Term) := do
  let mut values : Array (Option Term) := .replicate variables.size none
  for (v, argument) in rule.lhs.zip state do
    values := values.modify v (· <|> argument)
  let names := if chosen.isEmpty then #[] else choiceNames variables
  for (name, value) in chosen do
    let some v := (names.idxOf? name).filter (values[·]!.isNone)
      | reject s!"`{name}` is not a choice of the rule"
    values := values.set! v (← value variables[v]!.sort)
  let equations := (rule.guard.equations []).map fun difference => (difference, difference.shape)
  return (fill values [] equations).map (·.getD (.num 0))
