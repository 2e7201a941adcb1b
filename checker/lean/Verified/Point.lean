import Verified.Loop
import Verified.Polynomial
import Verified.Verdict

/-! # Symbolic states, and two ways to keep their terms small -/

/-- A point of a path. -/
structure Point where
  known : Term
  location : String
  state : List Term

def Point.at (a : Point) (ρ : Valuation) : Configuration := (a.location, a.state.map (·.value ρ))

/-- All states at a location that satisfy `known`. -/
def Point.any (known : Term) (location : String) (arity : Nat) : Point :=
  ⟨known, location, (List.range arity).map .var⟩

theorem Point.at_any {known location arity ρ} :
    (Point.any known location arity).at ρ = configuration location arity ρ := by
  simp [Point.at, Point.any, configuration, Term.value]

/-- `ρ`, with `τ` from the variable `fresh` on. -/
def splice (fresh : Nat) (ρ τ : Valuation) : Valuation :=
  fun v => if v < fresh then ρ v else τ (v - fresh)

theorem value_splice {fresh ρ τ} {t : Term} (below : t.bound ≤ fresh) :
    t.value (splice fresh ρ τ) = t.value ρ :=
  Term.value_congr (fun _ h => if_pos h) below

theorem bound_le_all {t : Term} {ts} (h : t ∈ ts) : t.bound ≤ (Term.all ts).bound := by
  induction ts <;> simp_all [Term.all, Term.and, Term.bound]; grind

/-- Adds the differences that a guard's top-level equations make 0, in reading order. -/
def Term.equations (later : List Term) : Term → List Term
  | .ite a b (.num 0) => a.equations (b.equations later)
  | .eq a b => a.sub b :: later
  | _ => later

theorem Term.value_equations {ρ later} {guard : Term} (holds : guard.Holds ρ)
    (others : ∀ d ∈ later, d.value ρ = 0) : ∀ d ∈ guard.equations later, d.value ρ = 0 := by
  fun_induction equations later guard with
  | case1 _ _ _ second first =>
    exact first (holds_and.mp holds).1 (second (holds_and.mp holds).2 others)
  | case2 => exact List.forall_mem_cons.mpr ⟨by simpa [Int.sub_eq_zero] using holds, others⟩
  | case3 => exact others

/-- Puts in the numbers for the variables that the known equations fix. -/
def Point.pinned (a : Point) :
    { state : List Term // ∀ ρ, a.known.Holds ρ → state.map (·.value ρ) = a.state.map (·.value ρ) } :=
  (a.known.equations []).attach.foldl (init := ⟨a.state, fun _ _ => rfl⟩) fun state ⟨d, listed⟩ =>
    match d.polynomial.splitConstant.2 with
    | [([.var v], c)] =>
      let solved (t : Term) := if t = .var v then (t.sub (.mul (.num c) d)).normal else t
      if c.natAbs ≠ 1 then state else ⟨state.1.map solved, fun ρ known => by
        have zero := Term.value_equations known (by simp) d listed
        rw [← state.2 ρ known, List.map_map]
        refine List.map_congr_left fun t _ => ?_
        simp only [Function.comp, solved]; split <;> simp [Term.value, zero]⟩
    | _ => state

/-- It has a quotient or an `ite` of more than `most` symbols. Each step may double such a term. -/
def Term.isBulky (most : Nat) : Term → Bool
  | .add a b | .mul a b => a.isBulky most || b.isBulky most
  | t@(.div ..) | t@(.ite ..) => t.spend most = 0
  | _ => false

/-- The size of a quotient or an `ite` from which it pays to name it. -/
def bulky : Nat := 64

/-- A new variable stands for each bulky argument. The variables below `names` keep their values. -/
def Point.abbreviated (a : Point) (names : Nat) (most := bulky) :
    { b : Point // ∀ ρ, a.known.Holds ρ →
      ∃ ρ', (∀ v < names, ρ' v = ρ v) ∧ b.known.Holds ρ' ∧ b.at ρ' = a.at ρ } :=
  if !a.state.any (·.isBulky most) then ⟨a, fun ρ known => ⟨ρ, fun _ _ => rfl, known, rfl⟩⟩ else
  let fresh := max names (Term.all (a.known :: a.state)).bound
  let name : Term × Nat → Term := fun (t, i) => if t.isBulky most then .var (fresh + i) else t
  let definitions := (a.state.zipIdx.filter (·.1.isBulky most)).map fun p => Term.eq (name p) p.1
  ⟨⟨(Term.all definitions).and a.known, a.location, a.state.zipIdx.map name⟩, fun ρ known => by
    let ρ' := splice fresh ρ fun i => (a.state[i]?.getD (.num 0)).value ρ
    have keeps {t} (h : t ∈ a.known :: a.state) : t.value ρ' = t.value ρ :=
      value_splice (Nat.le_trans (bound_le_all h) (Nat.le_max_right ..))
    have named : ∀ p ∈ a.state.zipIdx, (name p).value ρ' = p.1.value ρ ∧ p.1.value ρ' = p.1.value ρ := by
      intro (t, i) listed
      have found : a.state[i]? = some t := List.mem_zipIdx_iff_getElem?.mp listed
      have same := keeps (.tail _ (List.mem_of_getElem? found))
      refine ⟨?_, same⟩
      simp only [name]; split
      · simp only [Term.value, ρ']
        rw [splice, if_neg (by omega), Nat.add_sub_cancel_left, found]; rfl
      · exact same
    refine ⟨ρ', fun v h => if_pos (by omega), Term.holds_and.mpr ⟨?_, ?_⟩, Prod.ext rfl ?_⟩
    · refine Term.holds_all.mpr (List.forall_mem_map.mpr fun p listed => Term.holds_eq.mpr ?_)
      have ⟨new, old⟩ := named p (List.mem_filter.mp listed).1
      rw [new, old]
    · rwa [Term.Holds, keeps (.head _)]
    · show (a.state.zipIdx.map name).map _ = a.state.map _
      conv => rhs; rw [← List.zipIdx_map_fst 0 a.state]
      rw [List.map_map, List.map_map]
      exact List.map_congr_left fun p listed => (named p listed).1⟩
