import Verified.Path

/-! # The prefix and the recurrent set -/

/-- Its variables are the location's arguments, then its ghosts. -/
structure Region where
  name : String
  location : String
  arity : Nat
  invariant : Term

/-- Steps, and the region that they end in, with its ghosts as a function of the last state. -/
structure Route (problem : Problem) where
  steps : List (Step problem)
  region : String
  ghosts : List Term → Checked (List Term)

structure Move (problem : Problem) extends Route problem where
  when : Term

def Inside (regions : List Region) (a : Configuration) : Prop :=
  ∃ r ∈ regions, ∃ ρ, r.invariant.Holds ρ ∧ a = configuration r.location r.arity ρ

variable (prove : Prover) {problem : Problem} (regions : List Region)

def Route.enter (route : Route problem) (a : Point) :
    Proved (∀ ρ, a.known.Holds ρ → Inside regions (a.at ρ)) :=
  match found : regions.find? (·.name = route.region) with
  | none => reject s!"there is no region `{route.region}`"
  | some r => do
    let θ := Substitution.ofList (a.state ++ (← route.ghosts a.state))
    let ⟨here⟩ ← a.requireAt prove r.location (List.range r.arity) θ
    let ⟨inside⟩ ← prove a.known (r.invariant.subst θ) s!"the path ends inside region `{r.name}`"
    return ⟨fun ρ known => ⟨r, List.mem_of_find?_eq_some found, θ.value ρ,
      Term.holds_subst.mp (inside ρ known), here ρ known⟩⟩

def Route.check (route : Route problem) (names : Nat) (a : Point) :
    Proved (∀ ρ, a.known.Holds ρ → ∃ b, problem.Reaches (a.at ρ) b ∧ Inside regions b) := do
  let ⟨last, leads⟩ ← follow prove names bulky { a with state := a.pinned } route.steps
  let ⟨enters⟩ ← route.enter prove regions last
  return ⟨fun ρ holds =>
    have ⟨ρ', _, known, run⟩ := leads ρ holds
    ⟨_, by rwa [Point.at, ← a.pinned.2 ρ holds], enters ρ' known⟩⟩

/-- Some move applies to each state of the region, and leads into a region. -/
def Region.check (r : Region) (names : Nat) (moves : List (Move problem)) :
    Proved (∀ ρ, r.invariant.Holds ρ →
      ∃ b, problem.Reaches (configuration r.location r.arity ρ) b ∧ Inside regions b) := do
  let ⟨covered⟩ ← prove r.invariant (.any (moves.map (·.when))) "some move always applies"
  let ⟨each⟩ ← proveEach (items := moves) fun number move => within s!"move {number}" <|
    move.check prove regions names (.any (move.when.and r.invariant) r.location r.arity)
  return ⟨fun ρ inside => by
    have ⟨_, condition, applies⟩ := Term.holds_any.mp (covered ρ inside)
    obtain ⟨move, listed, rfl⟩ := List.mem_map.mp condition
    simpa only [Point.at_any] using each move listed ρ (Term.holds_and.mpr ⟨applies, inside⟩)⟩

/-- `moves` gives the number of a region's names, and its moves. -/
def checkRecurrence (start : List Term) (route : Route problem)
    (moves : Region → Checked (Nat × List (Move problem))) : Proved problem.RunsForEver := do
  let first : Point := ⟨.num 1, problem.entry, start⟩
  let known : first.known.Holds fun _ => 0 := by simp [first]
  let ⟨each⟩ ← proveEach (items := regions) fun _ r => within s!"region `{r.name}`" <|
    moves r >>= fun (names, moves) => r.check prove regions names moves
  have recurs a : Inside regions a → ∃ b, problem.Reaches a b ∧ Inside regions b :=
    fun ⟨r, listed, ρ, inside, same⟩ => same ▸ each r listed ρ inside
  within "prefix" do
    if route.steps.isEmpty then
      let ⟨enters⟩ ← route.enter prove regions first
      return ⟨problem.runsForEver_of_recurrent recurs rfl (recurs _ (enters _ known))⟩
    else
      let ⟨enters⟩ ← route.check prove regions 0 first
      return ⟨problem.runsForEver_of_recurrent recurs rfl (enters _ known)⟩
