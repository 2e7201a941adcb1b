import Std.Data.HashSet.Basic
import Untrusted.Simplex
import Verified.Kernel

/-! # A conjunction of rows: equations are eliminated, and simplex decides the rest -/

variable {Γ : Assumptions}

instance : Inhabited (Row Γ) := ⟨.zero⟩

def Polynomial.splitConstant : Polynomial → Int × Polynomial
  | ([], c) :: rest => (c, rest)
  | p => (0, p)

/-- Eliminates `m`, whose coefficient in `e` is `c`. With `inside`, from products too. -/
partial def Row.reduce (row : Row Γ) (e : Equation Γ) (m : Monomial) (c : Int) (inside : Bool) :
    Row Γ :=
  match row.p.find? fun (n, _) => n = m || inside && n.contains m.head! with
  | none => row
  | some (n, d) =>
    let others : Monomial := if n = m then [] else n.erase m.head!
    ((row.scale c.natAbs).plus (e.row [(others, -c.sign * d)])).reduce e m c inside

/-- The rows, tightened and without those that another implies at sight: first the pairs that make
an equation, then the others. -/
def classify (rows : List (Row Γ)) :
    Except (Impossible Γ) (List (Row Γ × Row Γ) × List (Row Γ)) := do
  let mut strongest : Std.HashMap Polynomial (Int × Row Γ) := {}
  for row in rows do
    let row := row.tighten
    if let some impossible := row.absurd? then throw impossible
    let (c, rest) := row.p.splitConstant
    if !rest.isEmpty && strongest[rest]?.all (c < ·.1) then
      strongest := strongest.insert rest (c, row)
  let mut (equations, others) := ([], [])
  for (rest, c, row) in strongest do
    match strongest[rest.scale (-1)]? with
    | some (d, opposite) =>
      if c + d < 0 then
        if let some impossible := (row.plus opposite).absurd? then throw impossible
      if c + d ≠ 0 then others := row :: others
      else if rest.head!.2 > 0 then equations := (row, opposite) :: equations
    | none => others := row :: others
  return (equations, others)

/-- The monomial to solve for, its coefficient, and whether it can be replaced inside products. -/
def Polynomial.subject (p : Polynomial) : Option (Monomial × Int × Bool) :=
  let rest := p.splitConstant.2
  let alone (m : Monomial) := m.length = 1 && rest.all fun (n, _) => n = m || !n.contains m.head!
  match rest.reverse.find? fun (m, c) => c.natAbs = 1 && alone m with
  | some (m, c) => some (m, c, true)
  | none => (rest.mergeSort fun a b => a.2.natAbs ≤ b.2.natAbs).head?.map fun (m, c) => (m, c, false)

structure Reduced (Γ : Assumptions) where
  rows : List (Row Γ)
  /-- Each eliminated monomial, its coefficient and its equation, last first. -/
  solved : List (Monomial × Int × Polynomial) := []

instance : Inhabited (Reduced Γ) := ⟨{ rows := [] }⟩

partial def eliminate (state : Reduced Γ) : Except (Impossible Γ) (Reduced Γ) := do
  let mut (pending, rows) ← classify state.rows
  let mut solved := state.solved
  if pending.isEmpty then return { rows, solved }
  repeat
    let (a, b) :: rest := pending | break
    pending := rest
    let (a, b) := (a.tighten, b.tighten)
    if let some impossible := a.absurd? <|> b.absurd? <|> (a.plus b).absurd? then throw impossible
    let some e := a.equation? b | continue
    let some (m, c, inside) := e.p.subject | continue
    let reduce (row : Row Γ) := row.reduce e m c inside
    pending := pending.map fun (a, b) => (reduce a, reduce b)
    rows := rows.map reduce
    solved := (m, c, e.p) :: solved
  eliminate { rows, solved }

/-- A rational solution, with the rows that were left after elimination. -/
def solve (rows : List (Row Γ)) : Except (Impossible Γ) (Model × List (Row Γ)) := do
  let { rows, solved } ← eliminate { rows }
  let table := rows.toArray
  match simplex (table.map (·.p)) with
  | .error factors =>
    let sum : Row Γ := factors.foldl (fun sum (i, k) => sum.plus (table[i]!.scale k)) .zero
    if let some impossible := sum.absurd? then throw impossible
    return ({}, rows)
  | .ok model =>
    let model := solved.foldl (init := model) fun (model : Model) (m, c, p) =>
      model.insert m (-model.value (p.filter (·.1 ≠ m)) / (c : Rat))
    return (model, rows)

def products (rows : List (Row Γ)) : Std.HashSet Monomial :=
  rows.foldl (fun set row => set.insertMany ((row.p.map (·.1)).filter (·.length > 1))) {}

def Monomial.root? : Monomial → Option Monomial
  | [] => some []
  | a :: b :: rest => if a = b then (root? rest).map (a :: ·) else none
  | _ => none

/-- Squares that bound the products in the rows. -/
def squares (rows : List (Row Γ)) : List (Row Γ) :=
  (products rows).toList.flatMap fun m =>
    match m.root?, m with
    | some root, _ =>
      let p : Polynomial := [(root, 1)]
      [.square p, .square (p.plus (.const 1)), .square (p.plus (.const (-1)))]
    | none, [a, b] => [.square (.plus (.factor a) (.factor b)), .square (.minus (.factor a) (.factor b))]
    | _, _ => []

/-- Products of two rows. Unless `all`, only those that bring in no new monomial. -/
def productsOfRows (all : Bool) (rows : List (Row Γ)) : List (Row Γ) := Id.run do
  let known := products rows
  let mut (found, earlier) := ([], [])
  for a in rows do
    earlier := a :: earlier
    for b in earlier do
      let product := a.times b
      if all || product.p.all fun (m, _) => m.length < 2 || known.contains m then
        found := product :: found
  return found
