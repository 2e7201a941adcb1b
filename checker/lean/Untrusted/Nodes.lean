import Untrusted.Elaborate
import Verified.Termination

/-! # From a written proof of termination to the terms that the verified checks take -/

set_option backward.do.legacy true

namespace Written

/-- Nodes with their ghosts. `none` stands for all nodes. -/
abbrev Successors := Option (List (String × Bindings))

structure Node where
  name : String
  location : String
  vars : List String
  ghosts : List String
  invariant : Expression
  rank : List Expression
  next : Successors

def successors : Decoder Successors := optional <| list fun json => do
  let f ← object ["node", "ghosts"] json
  return (← f.get "node" text, ← f.get "ghosts" bindings (some []))

def node : Decoder Node := fun json => do
  let f ← object ["name", "location", "vars", "ghosts", "invariant", "rank", "next"] json
  return {
    name := ← f.get "name" text, location := ← f.get "location" text
    vars := ← f.get "vars" (list text), ghosts := ← f.get "ghosts" (list text) (some [])
    invariant := ← f.get "invariant" expression, rank := ← f.get "rank" (list expression)
    next := ← f.get "next" successors (some none) }

end Written

/-- The ghosts of each successor at a point. Those that are not set are 0. -/
def candidates (written : List Written.Node) (nodes : List Node) (names : Names)
    (successors : Written.Successors) : Candidates nodes := fun a => do
  let here := (nodes.attach.zip written).filter (·.2.location = a.location)
  let some successors := successors | return here.map fun (n, _) => (n, [])
  successors.filterMapM fun (name, given) => (here.find? (·.2.name = name)).mapM fun (n, w) =>
    return (n, ← w.ghosts.mapM fun ghost =>
      (given.lookup ghost).elim (pure (.num 0)) (·.meaning 2 .int (names.at a.state)))

def checkSuccessors (written : List Written.Node) (successors : Written.Successors) : Checked Unit := do
  for (name, given) in successors.getD [] do
    let some n := written.find? (·.name = name) | reject s!"there is no node `{name}`"
    unless given.all (n.ghosts.contains ·.1) do reject s!"node `{name}` has no such ghost"

def checkTermination (prove proveQuickly : Prover) (file : AriFile) (version : Nat)
    (fields : Written.Fields) : Proved file.problem.Terminates := do
  let f ← Written.object (Written.header ++ ["answer", "start", "nodes"]) (.object fields)
  let start ← f.get "start" Written.successors (some none)
  let written ← f.get "nodes" (Written.list Written.node)
  checkSuccessors written start
  let nodes : List Node ← written.mapM fun n => within s!"node `{n.name}`" do
    file.checkNames n.location n.vars n.ghosts
    if written.countP (·.name = n.name) > 1 then reject "two nodes have this name"
    checkSuccessors written n.next
    let names := numbered (n.vars ++ n.ghosts)
    return ⟨n.name, n.location, n.vars.length, ← n.invariant.meaning version .bool names,
      ← n.rank.mapM (·.meaning version .int names)⟩
  let arity := file.signatures[file.problem.entry]!.length
  checkNodes prove proveQuickly file.problem nodes arity fun source =>
    match source.bind fun n => written.find? (·.name = n.name) with
    | some n => candidates written nodes (numbered (n.vars ++ n.ghosts)) n.next
    | none => candidates written nodes (fun _ => none) start
