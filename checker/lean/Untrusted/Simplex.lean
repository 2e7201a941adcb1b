import Std.Data.HashMap.Basic
import Verified.Polynomial

/-! # Simplex over the rationals, with each monomial as one unknown -/

abbrev Model := Std.HashMap Monomial Rat

/-- A product that the model does not mention has the value of its factors. -/
def Model.value (model : Model) (p : Polynomial) : Rat :=
  p.foldl (init := 0) fun sum (m, c) =>
    sum + (c : Rat) * (model[m]?.getD (m.foldl (fun product t => product * model.getD [t] 0) 1))

/-- Row `r` says `denominator * basic[r] = rows[r] · nonBasic`, where column 0 is the constant.
Unknowns below `free` are monomials. The others are the inputs, which must not be negative. -/
structure Tableau where
  rows : Array (Array Int)
  basic : Array Nat
  nonBasic : Array Nat
  free : Nat
  denominator : Int := 1

/-- Bareiss's pivot, whose divisions are exact. -/
def Tableau.pivot (t : Tableau) (r c : Nat) : Tableau :=
  let source := t.rows[r]!
  let (size, sign) : Int × Int := (source[c]!.natAbs, source[c]!.sign)
  let rows := t.rows.mapIdx fun i row =>
    let k := sign * row[c]!
    if i = r then (row.map (-sign * ·)).set! c (sign * t.denominator)
    else if k = 0 && size = t.denominator then row
    else (row.zipWith (fun a b => (a * size - k * b) / t.denominator) source).set! c k
  { t with
    rows, denominator := size
    basic := t.basic.set! r t.nonBasic[c]!, nonBasic := t.nonBasic.set! c t.basic[r]! }

/-- The position of the least unknown that passes the test. Bland's rule makes the search end. -/
def least (unknowns : Array Nat) (test : Nat → Bool) : Option Nat :=
  unknowns.size.fold (init := none) fun i _ best =>
    if test i && best.all (unknowns[i]! < unknowns[·]!) then some i else best

/-- Values that make no input negative, or else inputs and factors with a negative constant sum. -/
def simplex (inputs : Array Polynomial) : Except (List (Nat × Nat)) Model := do
  let mut columns : Std.HashMap Monomial Nat := {([], 0)}
  let mut monomials : Array Monomial := #[[]]
  for p in inputs do
    for (m, _) in p do
      unless columns.contains m do
        columns := columns.insert m monomials.size
        monomials := monomials.push m
  let free := monomials.size
  let rows := inputs.map (·.foldl (fun row (m, c) => row.set! columns[m]! c) (.replicate free 0))
  let mut t : Tableau := { rows, basic := .range' free inputs.size, nonBasic := .range free, free }
  repeat
    let some r := least t.basic (fun r => t.basic[r]! ≥ free && t.rows[r]![0]! < 0) | break
    let row := t.rows[r]!
    match least t.nonBasic fun c => c > 0 && (row[c]! > 0 || row[c]! < 0 && t.nonBasic[c]! < free) with
    | some c => t := t.pivot r c
    | none =>
      let used := (t.nonBasic.zip row).toList.filter fun (u, k) => u ≥ free && k ≠ 0
      throw (((t.basic[r]!, t.denominator) :: used).map fun (u, k) => (u - free, k.natAbs))
  let zeros : Model := (monomials.drop 1).foldl (·.insert · 0) {}
  return (t.basic.zip t.rows).foldl (init := zeros) fun model (u, row) =>
    if u < free then model.insert monomials[u]! (mkRat row[0]! t.denominator.toNat) else model
