import Verified.Rank
import Verified.Successor
import Verified.Widening

/-! # Termination: every path from a node ends in a node of smaller rank -/

/-- No infinite run starts here. -/
def Problem.Ends (problem : Problem) : Configuration → Prop := Acc fun b a => problem.MayStep a b

theorem Problem.Ends.no_run {problem : Problem} {a} (ends : problem.Ends a) :
    ∀ run : Nat → Configuration, run 0 = a → ¬∀ n, problem.MayStep (run n) (run (n + 1)) := by
  induction ends with | intro a _ later => ?_
  rintro run rfl steps
  exact later _ (steps 0) (fun n => run (n + 1)) rfl fun n => steps (n + 1)

/-- Its variables are the location's arguments, then its ghosts. -/
structure Node where
  name : String
  location : String
  arity : Nat
  invariant : Term
  rank : List Term

variable (prove proveQuickly : Prover) (problem : Problem) (nodes : List Node)

/-- All runs end from the states of nodes below `rank`, or of all nodes if there is no rank. -/
def EndsBelow (rank : Option (List Int)) : Prop :=
  ∀ n ∈ nodes, ∀ τ, n.invariant.Holds τ → (∀ r ∈ rank, Falls r (n.rank.map (·.value τ))) →
    problem.Ends (configuration n.location n.arity τ)

/-- Runs from the point end, if those below the rank do. -/
def Descends (rank : Option (List Term)) (a : Point) : Prop :=
  ∀ ρ, a.known.Holds ρ → EndsBelow problem nodes (rank.map (·.map (·.value ρ))) →
    problem.Ends (a.at ρ)

/-- The nodes in which a path may end at a point, with their ghosts. It is not trusted. -/
abbrev Candidates := Point → Checked (List ({ n // n ∈ nodes } × List Term))

/-- The point lies in one of the candidates, with a smaller rank. -/
def arrive (candidates : Candidates nodes) (rank : Option (List Term)) (a : Point) :
    Proved (Descends problem nodes rank a) := do
  let claims : List { t : Term // Descends problem nodes rank { a with known := t.and a.known } } ←
    (← candidates a).mapM fun (⟨n, listed⟩, ghosts) => do
      let θ := Substitution.ofList (a.state ++ ghosts)
      let ⟨here⟩ ← a.requireAt prove n.location (List.range n.arity) θ
      let smaller := rank.elim (.num 1) (Term.falls · (n.rank.map (·.subst θ)))
      return ⟨(n.invariant.subst θ).and smaller, fun ρ known below => by
        simp only [Term.holds_and, Term.holds_subst] at known
        show problem.Ends (a.at ρ)
        rw [here ρ known.2]
        refine below n listed _ known.1.1 ?_
        cases rank with
        | none => simp
        | some r => simpa [Function.comp_def] using Term.holds_falls known.1.2⟩
  let ⟨one⟩ ← prove a.known (.any (claims.map (·.1)))
    s!"the path ends in a node at `{a.location}`, with a smaller rank"
  return ⟨fun ρ known => by
    have ⟨_, listed, holds⟩ := Term.holds_any.mp (one ρ known)
    obtain ⟨claim, _, rfl⟩ := List.mem_map.mp listed
    exact claim.2 ρ (Term.holds_and.mpr ⟨holds, known⟩)⟩

/-- Goes through every rule of the problem that starts at the point, and checks where it leads. -/
def leave (rank : Option (List Term)) (a : Point)
    (next : (b : Point) → Proved (Descends problem nodes rank b)) :
    Proved (Descends problem nodes rank a) := do
  (Term.all (a.known :: a.state)).withinLimits
  let ⟨each⟩ ← proveEach (items := problem.rules.filter (·.source = a.location))
    fun _ (rule : Rule) => next (a.successor (rank.getD []) rule.widened).1
  return ⟨fun ρ known below => ⟨_, by
    rintro _ ⟨rule, listed, σ, result, guard, exact, source, rfl⟩
    have ⟨location, arguments⟩ := Prod.mk.inj source
    have descends := each rule (List.mem_filter.mpr ⟨listed, by simp [location]⟩)
    have ⟨τ, guard, left, right⟩ := Rule.widened_covers guard exact
    have ⟨ρ', known, reached, kept⟩ :=
      (a.successor (rank.getD []) rule.widened).2 ρ τ known ⟨arguments.trans left, guard⟩
    rw [right]
    show problem.Ends (rule.widened.target, _)
    refine reached ▸ descends ρ' known ?_
    cases rank with
    | none => exact below
    | some r => rwa [Option.map_some, List.map_congr_left (l := r) kept]⟩⟩

/-- Goes on with a name for each bulky argument. -/
def shorten (rank : Option (List Term)) (next : (b : Point) → Proved (Descends problem nodes rank b))
    (a : Point) : Proved (Descends problem nodes rank a) := do
  let ⟨b, same⟩ := a.abbreviated (Term.all (rank.getD [])).bound
  let ⟨descends⟩ ← next b
  return ⟨fun ρ known below => by
    have ⟨ρ', kept, known, here⟩ := same ρ known
    refine here ▸ descends ρ' known ?_
    cases rank with
    | none => exact below
    | some r =>
      rwa [Option.map_some, List.map_congr_left (l := r) fun _ h => Term.value_congr kept (bound_le_all h)]⟩

/-- Follows all paths up to the first location with nodes, for at most `fuel` rules. Where paths
branch, it tries to show at once that none is feasible. -/
def explore (candidates : Candidates nodes) (rank : Option (List Term)) (visited : List String) :
    (fuel : Nat) → (a : Point) → Proved (Descends problem nodes rank a)
  | 0, _ => throw (.unsupported "a path is too long")
  | fuel + 1, a =>
    if nodes.any (·.location = a.location) then arrive prove problem nodes candidates rank a else
    let onward (_ : Unit) :=
      shorten problem nodes rank (a := a) fun b =>
        leave problem nodes rank b (explore candidates rank (a.location :: visited) fuel)
    let isNew := !visited.contains a.location
    if isNew && problem.rules.countP (·.source = a.location) < 2 then onward () else
    let prove := if isNew then proveQuickly else prove
    match prove a.known (.num 0) s!"no path comes back to `{a.location}`, which has no node" with
    | .ok ⟨never⟩ => pure ⟨fun ρ known => (never ρ known rfl).elim⟩
    | .error stop => if isNew then onward () else throw stop

theorem endsBelow_of_descends
    (each : ∀ n ∈ nodes, Descends problem nodes n.rank (.any n.invariant n.location n.arity)) :
    EndsBelow problem nodes none := by
  have ⟨most, short⟩ : ∃ most, ∀ n ∈ nodes, n.rank.length ≤ most := by
    clear each
    induction nodes with
    | nil => simp
    | cons n _ rest =>
      have ⟨most, short⟩ := rest
      exact ⟨n.rank.length + most, by grind⟩
  suffices ∀ rank, ∀ n ∈ nodes, ∀ τ, n.invariant.Holds τ → n.rank.map (·.value τ) = rank →
      problem.Ends (configuration n.location n.arity τ) from
    fun n listed τ inside _ => this _ n listed τ inside rfl
  intro rank
  induction falls_accessible most rank with | intro rank _ lower => ?_
  rintro n listed τ inside rfl
  exact Point.at_any ▸ each n listed τ inside fun m listed σ inside falls =>
    lower _ ⟨by simpa using short m listed, falls _ rfl⟩ m listed σ inside rfl

/-- `arity` is that of the entry. `candidates` takes the node that a path starts in, if any. -/
def checkNodes (arity : Nat) (candidates : Option Node → Candidates nodes) :
    Proved problem.Terminates := do
  let fuel := problem.rules.length + 2
  let ⟨fits⟩ ← ensure (∀ r ∈ problem.rules, r.source = problem.entry → r.lhs.length = arity)
    "the entry has another arity"
  let ⟨start⟩ ← within "start" <|
    explore prove proveQuickly problem nodes (candidates none) none [] fuel (.any (.num 1) problem.entry arity)
  let ⟨each⟩ ← proveEach (items := nodes) fun _ (n : Node) => within s!"node `{n.name}`" <|
    leave problem nodes n.rank (.any n.invariant n.location n.arity)
      (explore prove proveQuickly problem nodes (candidates (some n)) n.rank [] fuel)
  return ⟨fun ⟨run, entry, steps⟩ => by
    have ⟨rule, listed, τ, _, _, _, first, _⟩ := steps 0
    rw [first] at entry
    have length := fits rule listed entry
    have ends := start (fun v => τ (rule.lhs.getD v 0)) (by simp [Point.any])
      (endsBelow_of_descends problem nodes each)
    refine ends.no_run run ?_ steps
    rw [first, Point.at_any]
    exact Prod.ext entry (List.ext_getElem (by simpa [configuration]) fun i h _ => by
      simp only [List.length_map] at h; simp [configuration, h])⟩
