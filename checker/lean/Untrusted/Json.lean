import Std.Data.HashSet.Basic

/-! # JSON, in which keys do not repeat -/

inductive Json where
  | number (n : Nat)
  | text (s : String)
  | array (items : List Json)
  | object (fields : List (String × Json))
  /-- No certificate has such a value: `null`, a truth value, or a number that is not natural. -/
  | other (word : String)
  /-- An item or a field, with the line on which it starts. -/
  | located (line : Nat) (json : Json)
  deriving Inhabited

namespace Json

structure Position where
  offset : Nat := 0
  line : Nat := 1
  values : Nat := 0

def maxValues : Nat := 5000000

abbrev Parser := ReaderT ByteArray (EStateM String Position)

def peek : Parser Char := do return .ofNat ((← read)[(← get).offset]?.getD 0).toNat
def next : Parser Char := peek <* modify fun p => { p with offset := p.offset + 1 }

def skipSpace : Parser Unit := do
  while (← peek).isWhitespace do
    if (← next) = '\n' then modify fun p => { p with line := p.line + 1 }

def withLine (item : Parser Json) : Parser Json := do
  skipSpace
  let (line, values) ← modifyGet fun p => ((p.line, p.values), { p with values := p.values + 1 })
  if values > maxValues then throw s!"over the limit of {maxValues} values"
  return .located line (← item)

def accept (c : Char) : Parser Bool := do
  skipSpace
  if (← peek) = c then next *> pure true else pure false

def require (c : Char) : Parser Unit := do unless ← accept c do throw s!"expected `{c}`"

def codeUnit : Parser Nat := (4 : Nat).foldM (init := 0) fun _ _ n => do
  let some digit := "0123456789abcdef".toList.idxOf? (← next).toLower | throw "a bad \\u escape"
  return 16 * n + digit

def escaped : Parser Char := do
  let c ← next
  if let some c := ("\"\\/bfnrt".toList.zip "\"\\/\x08\x0c\n\r\t".toList).lookup c then return c
  unless c = 'u' do throw "a bad escape"
  let high ← codeUnit
  if high.isValidChar then return .ofNat high
  unless high < 0xdc00 && (← next) = '\\' && (← next) = 'u' do throw "a lone surrogate"
  let low ← codeUnit
  unless 0xdc00 ≤ low && low < 0xe000 do throw "a lone surrogate"
  return .ofNat (0x10000 + (high - 0xd800) * 0x400 + (low - 0xdc00))

def string : Parser String := do
  require '"'
  let mut bytes := ByteArray.empty
  repeat
    let c ← next
    if c = '"' then break
    if c < ' ' then throw "a string is never closed, or holds a control character"
    bytes ← if c = '\\' then (bytes ++ ·.toString.toUTF8) <$> escaped else pure (bytes.push c.toUInt8)
  (String.fromUTF8? bytes).elim (throw "a string is not UTF-8") pure

def separated {α} (close : Char) (item : Parser α) : Parser (List α) := do
  if ← accept close then return []
  let mut items := #[← item]
  while ← accept ',' do items := items.push (← item)
  require close
  return items.toList

def value : (depth : Nat) → Parser Json
  | 0 => throw "over the nesting limit"
  | depth + 1 => do
    if ← accept '[' then return array (← separated ']' (withLine (value depth)))
    if ← accept '{' then
      let fields ← separated '}' do return (← string, ← require ':' *> withLine (value depth))
      discard <| fields.foldlM (init := ({} : Std.HashSet String)) fun keys (key, _) =>
        if keys.contains key then throw s!"the key `{key}` repeats" else pure (keys.insert key)
      return object fields
    if (← peek) = '"' then return text (← string)
    let mut word := ""
    while (← peek).isAlphanum || (← peek) matches '+' | '-' | '.' do
      word := word.push (← next)
      if word.utf8ByteSize > 400 then throw "a number is too long"
    if let some n := if word.length ≤ 20 then word.toNat? else none then
      if toString n ≠ word then throw "a number starts with 0"
      if n < 2 ^ 64 then return number n
    if word.front.isDigit || word.front = '-' || ["null", "true", "false"].contains word
    then return other word else throw "expected a value"

/-- Reads from the given offset on. -/
def parse (source : String) (offset : Nat) : Except String Json :=
  let bytes := source.toUTF8
  let whole : Parser Json := do
    let json ← withLine (value 32) <* skipSpace
    if (← get).offset < bytes.size then throw "text follows the certificate" else pure json
  match whole bytes { offset } with
  | .ok json _ => pure json
  | .error cause position =>
    let cause := if position.offset < bytes.size then cause else "the file ends too early"
    throw s!"line {position.line}: {cause}"

end Json
