import Std.Data.HashMap.Basic
import Verified.Kernel

/-! # Substituting equations into rows, inside products too -/

/-- The monomial without the factors of `divisor`, if it has them all. -/
def Monomial.without? : (m divisor : Monomial) → Option Monomial
  | m, [] => some m
  | [], _ => none
  | a :: m, b :: divisor =>
    if a = b then without? m divisor else (without? m (b :: divisor)).map (a :: ·)

def Polynomial.degree (p : Polynomial) : Nat := p.foldl (fun most (m, _) => max most m.length) 0

/-- The first term of the highest degree. That of a product is the product of these. -/
def Polynomial.leading? (p : Polynomial) : Option (Monomial × Int) :=
  let degree := p.degree
  p.find? (·.1.length = degree)

/-- An equation, and the monomial that it is solved for. -/
structure Rewrite where
  equation : Equation
  subject : Monomial
  coefficient : Int

/-- The subject is a factor that occurs once if there is one, or else a monomial of the highest
degree. Either way rewriting ends. A variable goes before the quotients that stand for its parts. -/
def Equation.rewrite? (e : Equation) : Option Rewrite := do
  let terms := e.p.splitConstant.2
  let isAlone (m : Monomial) := m.length = 1 && terms.all fun (n, _) => n = m || !n.contains m.head!
  let leading := if e.p.degree > 1 then e.p.leading? else (terms.mergeSort (·.2.natAbs ≤ ·.2.natAbs)).head?
  let (subject, c) ← (terms.find? fun (m, c) => c.natAbs = 1 && isAlone m) <|> leading
  return ⟨e, subject, c⟩

/-- How often one equation is applied to one row, since powers of sums grow fast. -/
def mostRewrites : Nat := 200

def Row.rewritten (row : Row) (r : Rewrite) : (fuel : Nat := mostRewrites) → Row
  | 0 => row
  | fuel + 1 =>
    match row.p.findSome? fun (m, c) => (m.without? r.subject).map (·, c) with
    | none => row
    | some (others, c) =>
      let g : Int := r.coefficient.sign * r.coefficient.gcd c
      let row := if r.coefficient = g then row else row.scale (r.coefficient / g).toNat
      (row.plus (r.equation.row [(others, -c / g)])).rewritten r fuel

def Row.checked (row : Row) : Except Nogood Row :=
  let row := row.tighten
  row.absurd?.elim (pure row) throw

/-- The rows, without those that another implies at sight: first the pairs that make an equation,
then the others. -/
def classify (rows : List Row) : Except Nogood (List (Row × Row) × List Row) := do
  let mut strongest : Std.HashMap Polynomial (Int × Row) := {}
  for row in rows do
    let row ← row.checked
    let (c, sum) := row.p.splitConstant
    if !sum.isEmpty && strongest[sum]?.all (c < ·.1) then strongest := strongest.insert sum (c, row)
  let mut (equations, others) := ([], [])
  for (sum, c, row) in strongest do
    match strongest[sum.scale (-1)]? with
    | some (d, opposite) =>
      if c + d < 0 then discard (row.plus opposite).checked
      if c + d ≠ 0 then others := row :: others
      else if sum.head!.2 > 0 then equations := (row, opposite) :: equations
    | none => others := row :: others
  return (equations, others)

/-- Rows in which the subjects of the equations do not occur. -/
structure Reduced where
  rows : List Row
  /-- In the order in which they apply. -/
  rewrites : Array Rewrite := #[]
  deriving Inhabited

/-- Substitutes all equations, the simplest first, and then those that this brings out. -/
def Reduced.substituted (state : Reduced) : (rounds : Nat := 8) → Except Nogood Reduced
  | 0 => pure state
  | rounds + 1 => do
    let mut (pending, rows) ← classify state.rows
    let mut rewrites := state.rewrites
    if pending.isEmpty then return { rows, rewrites }
    let size (pair : Row × Row) := (pair.1.p.degree, pair.1.p.length)
    pending := pending.mergeSort fun a b => !Prod.lexLt (size b) (size a)
    repeat
      let (a, b) :: rest := pending | break
      pending := rest
      let (a, b) := (← a.checked, ← b.checked)
      discard (a.plus b).checked
      let some r := a.equation? b >>= Equation.rewrite? | continue
      pending := pending.map fun (a, b) => (a.rewritten r, b.rewritten r)
      rows := rows.map (·.rewritten r)
      rewrites := rewrites.push r
    substituted { rows, rewrites } rounds
