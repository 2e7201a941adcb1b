//! The types of C under a data model.

mod layout;

pub use layout::{Layout, MAX_OBJECT, Member, Part, Record};

use super::range::Range;
use std::sync::Arc;

/// The widths of C's integer types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataModel {
    /// `int`, `long` and `long long` hold any integer. All else is as in LP64.
    #[default]
    Unbounded,
    /// `int`, `long` and pointers have 32 bits.
    Ilp32,
    /// `int` has 32 bits, `long` and pointers have 64.
    Lp64,
}

impl DataModel {
    /// The name that [`str::parse`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unbounded => "unbounded",
            Self::Ilp32 => "ilp32",
            Self::Lp64 => "lp64",
        }
    }

    /// The bytes of a pointer and of a `long`.
    pub(super) fn word(self) -> u8 {
        if self == Self::Ilp32 { 4 } else { 8 }
    }

    pub(super) fn integer(self, bytes: u8, signed: bool) -> Int {
        let unbounded = self == Self::Unbounded && signed && bytes >= 4;
        Int { bits: bytes * 8, signed, unbounded }
    }
}

impl std::str::FromStr for DataModel {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let mut all = [Self::Unbounded, Self::Ilp32, Self::Lp64].into_iter();
        all.find(|model| model.name().eq_ignore_ascii_case(name))
            .ok_or("the data models are unbounded, ilp32 and lp64")
    }
}

/// An integer type. Types of one width and sign behave alike, so they are not told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Int {
    pub bits: u8,
    pub signed: bool,
    pub unbounded: bool,
}

impl Int {
    pub const BOOL: Self = Self { bits: 1, signed: false, unbounded: false };
    pub const CHAR: Self = Self { bits: 8, signed: true, unbounded: false };

    /// What its bits can hold.
    pub fn machine_range(self) -> Range {
        let low = if self.signed { -(1 << (self.bits - 1)) } else { 0 };
        Range::new(low, low + (1 << self.bits) - 1)
    }

    pub fn range(self) -> Range {
        if self.unbounded { Range::ALL } else { self.machine_range() }
    }

    pub fn spelling(self) -> String {
        let name = match self.bits {
            1 => return "_Bool".to_owned(),
            8 => "char",
            16 => "short",
            32 => "int",
            _ => "long long",
        };
        format!("{} {name}", if self.signed { "signed" } else { "unsigned" })
    }
}

/// A bit-field. Its place is that of the byte with its first bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bits {
    /// Its width and sign.
    pub int: Int,
    pub first: u8,
    pub is_bool: bool,
}

/// What one cell of memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scalar {
    Int(Int),
    Bits(Bits),
    Pointer,
    /// Of so many bytes. Its value is not kept: a run is left out once it depends on one.
    Float(u8),
}

impl Scalar {
    pub fn range(self) -> Range {
        match self {
            Self::Int(int) | Self::Bits(Bits { int, .. }) => int.range(),
            Self::Pointer => Range::new(super::graph::INVALID.into(), 1 << 62),
            Self::Float(_) => Range::new(0, 0),
        }
    }

    /// The same for any two scalars of which one may be accessed as the other.
    pub fn signless(self) -> Self {
        match self {
            Self::Int(int) => Self::Int(Int { signed: false, unbounded: false, ..int }),
            other => other,
        }
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Int(int) => Type::Int(int),
            Self::Bits(bits) => Type::Bits(bits),
            Self::Pointer => Type::Void.pointer(),
            Self::Float(bytes) => Type::Float(bytes),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Int(Int),
    /// Only a place has this type. Its value is promoted.
    Bits(Bits),
    Float(u8),
    Pointer(Arc<Type>),
    /// The length is `None` if it is not given, or not constant.
    Array(Arc<Type>, Option<i64>),
    /// An index into [`Layout::records`].
    Record(usize),
    /// A function, by its result. Calls take the parameters from the definition.
    Function(Arc<Type>),
    /// A type without a model, and what it is.
    Opaque(String),
}

impl Type {
    pub fn pointer(self) -> Self {
        Self::Pointer(Arc::new(self))
    }

    /// Whether it may have a length that is not constant, behind pointers too.
    pub fn may_vary(&self) -> bool {
        match self {
            Self::Array(_, None) | Self::Opaque(_) => true,
            Self::Array(inner, _) | Self::Pointer(inner) | Self::Function(inner) => {
                inner.may_vary()
            }
            _ => false,
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Int(int) => Some(Scalar::Int(*int)),
            Self::Bits(bits) => Some(Scalar::Bits(*bits)),
            Self::Float(bytes) => Some(Scalar::Float(*bytes)),
            Self::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }
}
