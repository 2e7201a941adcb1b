import Std.Data.HashSet.Basic
import Untrusted.Search.Equations

/-! # Rows that bound products -/

/-- The most products of one kind that are tried at once. -/
def mostProducts : Nat := 400

def products (rows : List Row) : Std.HashSet Monomial :=
  rows.foldl (fun set row => set.insertMany ((row.p.map (·.1)).filter (·.length > 1))) {}

def Monomial.root? : Monomial → Option Monomial
  | [] => some []
  | a :: b :: rest => if a = b then (root? rest).map (a :: ·) else none
  | _ => none

/-- The square of `base`, and `t * (t + 1) ≥ 0` for each `t` near it, which holds for integers. -/
def squaresNear (base : Polynomial) : List Row :=
  let t := base.tightened
  .square base :: [-1, 1, 3].map fun k => (Row.square ((t.scale 2).plus (.const k))).tighten

/-- The squares that cancel the negative square terms of `p`. -/
def completedSquares (p : Polynomial) : (fuel : Nat := min p.length 12) → List Row
  | 0 => []
  | fuel + 1 =>
    let roots := p.splitConstant.2.filterMap fun (m, c) => if c < 0 then m.root?.map (·, -c) else none
    match roots.toArray.getMax? (·.1.length < ·.1.length) with
    | none => []
    | some (root, a) =>
      -- `4a * (-a * root² + root * others) + (2a * root - others)²` is free of the root.
      let base := p.foldl (init := []) fun (base : Polynomial) (m, c) =>
        match (m.without? root).filter (·.length ≤ root.length) with
        | some other => base.plus [(other, if other = root then -2 * c else -c)]
        | none => base
      squaresNear base ++ completedSquares ((p.scale (4 * a)).plus (base.times base)).tightened fuel

/-- A polynomial whose square starts like a multiple of `-p`, by long division. It finds the root of
a higher power of a sum, which completing squares does not. -/
def squareRoot? (p : Polynomial) : Option Polynomial := do
  let (m, c) ← p.leading?
  guard (c < 0 && m.length > 2)
  let first ← m.root?
  let mut (root, rest) : Polynomial × Polynomial := ([(first, -c)], (p.scale c).minus [(m, c * c)])
  for _ in p do
    let some (n, d) := rest.leading? | break
    let some other := (n.without? first).filter fun _ => d % (2 * c) = 0 | break
    let next : Polynomial := [(other, -d / (2 * c))]
    (root, rest) := (root.plus next, rest.minus (next.times ((root.scale 2).plus next)))
  return root

def squares (rows : List Row) : List Row :=
  let ofRow (row : Row) := completedSquares row.p ++ (squareRoot? row.p).toList.map .square
  rows.flatMap ofRow ++ (products rows).toList.flatMap fun m =>
    match m.root?, m with
    | some root, _ => squaresNear [(root, 1)]
    | none, [a, b] => [.square (.plus (.factor a) (.factor b)), .square (.minus (.factor a) (.factor b))]
    | _, _ => []

/-- The products of two rows that bring in no new monomial. -/
def familiarProducts (rows : List Row) : List Row := Id.run do
  let known := products rows
  let factors := Std.HashSet.ofList known.toList.flatten
  let mut (found, earlier) := ([], [])
  for a in rows.filter (·.p.all (·.1.all factors.contains)) do
    earlier := a :: earlier
    for b in earlier do
      let isKnown (m n : Monomial) := m.isEmpty || n.isEmpty || known.contains (m.times n)
      if a.p.all fun (m, _) => b.p.all (isKnown m ·.1) then found := a.times b :: found
  return found

/-- For each product, those of the bounds on some of its factors. A square needs no bound. -/
def productsOfBounds (rows : List Row) : List Row :=
  let bounds : Std.HashMap Term (List Row) := rows.foldl (init := {}) fun bounds row =>
    match row.p.splitConstant.2 with
    | [([t], _)] => bounds.insert t (row :: bounds.getD t [])
    | _ => bounds
  (products rows).toList.flatMap fun m =>
    (m.splitBy (· == ·)).foldl (init := [Row.square (.const 1)]) fun sofar run =>
      let choices := bounds.getD run.head! []
      -- The products of up to as many bounds as the factor occurs, each with its degree.
      let powers := choices.foldl (init := [(0, Row.square (.const 1))]) fun powers bound =>
        powers.flatMap fun (degree, row) =>
          (List.range (min (run.length - degree) (64 / choices.length ^ 3) + 1)).map fun k =>
            (degree + k, k.repeat bound.times row)
      let powers := powers.map (·.2) ++ if run.length < 2 then [] else
        let square := Row.square [(run.take (run.length / 2), 1)]
        square :: if run.length % 2 = 1 then choices.map square.times else []
      (sofar.take (mostProducts / powers.length)).flatMap fun row => powers.map row.times

/-- The products of the simplest rows that have to do with a product: those of any two, and those of
linear ones up to the highest degree, as in Handelman's theorem. -/
def allProducts (rows : List Row) : List Row := Id.run do
  let known := (products rows).toList
  let factors := Std.HashSet.ofList known.flatten
  let strangers (row : Row) := row.p.countP (!·.1.any factors.contains) - row.p.countP (·.1.isEmpty)
  let size (row : Row) := (strangers row, row.p.length)
  let related := rows.filter (·.p.any (·.1.any factors.contains))
  let simplest := (related.mergeSort fun a b => !Prod.lexLt (size b) (size a)).take 24
  let simplest := (simplest.filter (·.p.length ≤ 24)).zipIdx
  let longer (products rows : List (Row × Nat)) := products.flatMap fun (a, i) =>
    (rows.filter (·.2 ≤ i)).map fun (b, j) => (a.times b, j)
  let mut found := longer simplest simplest
  let linear := simplest.filter fun (row, _) => row.p.degree = 1 && strangers row = 0
  let mut last := longer linear linear
  for _ in [2:min 8 (known.foldl (max · ·.length) 0)] do
    if last.length * linear.length > 3 * mostProducts then break
    last := longer last linear
    found := last ++ found
  return found.map (·.1)
