/-! # Integer vectors -/

/-- The entries that are not 0, in the order of their indices. -/
abbrev Sparse := Array (Nat × Int)

namespace Sparse

def entry (v : Sparse) (index : Nat) : Int :=
  (v.binSearch (index, 0) (·.1 < ·.1)).elim 0 (·.2)

/-- `a * v + b * w`, where neither factor is 0. -/
partial def combine (a : Int) (v : Sparse) (b : Int) (w : Sparse) : Sparse :=
  let scaled (k : Int) (entry : Nat × Int) := if k = 1 then entry else (entry.1, k * entry.2)
  let rec merge (i j : Nat) (sum : Sparse) : Sparse :=
    match v[i]?, w[j]? with
    | none, none => sum
    | some x, none => merge (i + 1) j (sum.push (scaled a x))
    | none, some y => merge i (j + 1) (sum.push (scaled b y))
    | some x, some y =>
      if x.1 < y.1 then merge (i + 1) j (sum.push (scaled a x))
      else if y.1 < x.1 then merge i (j + 1) (sum.push (scaled b y))
      else
        let c := a * x.2 + b * y.2
        merge (i + 1) (j + 1) (if c = 0 then sum else sum.push (x.1, c))
  merge 0 0 (.mkEmpty (max v.size w.size))

/-- Divided by the gcd of its entries. -/
def primitive (v : Sparse) : Sparse :=
  let g : Int := v.foldl (fun (g : Int) (_, c) => if g = 1 then g else g.gcd c) 0
  if g ≤ 1 then v else v.map fun (i, c) => (i, c.tdiv g)

/-- The multiple of `v` plus that of `w` in which `index` cancels. `v` keeps its sign. -/
def eliminate (v w : Sparse) (index : Nat) : Sparse :=
  let (a, b) := (w.entry index, v.entry index)
  let g : Int := a.sign * a.gcd b
  (combine (a / g) v (-b / g) w).primitive

/-- The steps of work that an operation on it counts for. -/
def weight (v : Sparse) : Nat :=
  let words := v.back?.elim 0 (·.2.natAbs.log2 / 32)
  v.size * (if words = 0 then 1 else 3 + words * words / 64)

end Sparse
