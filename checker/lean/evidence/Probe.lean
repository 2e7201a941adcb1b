import Spec.Ari
import Verified.Defined

/-! Prints the step of each rule in an ARI text on standard input, by the specification.

The free variables are `x y z`, which the arguments give, and `p`, which is true. Witnesses range
over -1, 0 and 1. Each line says whether the rule applies, and then gives its right-hand side. -/

def valuations (given : List (String × Int)) : List Variable → List (List Int)
  | [] => [[]]
  | v :: rest => (valuations given rest).flatMap fun others =>
    (if v.isWitness then [-1, 0, 1] else [(given.lookup v.name).getD 1]).map (· :: others)

def main (arguments : List String) : IO UInt32 := do
  let .ok file := readAri (← (← IO.getStdin).readToEnd) | return 2
  let given := ["x", "y", "z"].zip (arguments.map String.toInt!)
  for (rule, variables) in file.problem.rules.zip file.variables.toList do
    let all : List Valuation := (valuations given variables.toList).map fun values v => values[v]!
    let conditions := rule.guard :: (rule.guard :: rule.rhs).map Term.definedness
    let applies := all.any fun ρ => conditions.all (·.value ρ ≠ 0)
    IO.println (" ".intercalate (toString applies :: rule.rhs.map (toString <| ·.value all.head!)))
  return 0
