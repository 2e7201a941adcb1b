//! The types of C, and their layout under a data model.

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// What one cell of memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Int(Int),
    Pointer,
    /// Of so many bytes. Its value is not kept: a run is left out once it depends on one.
    Float(u8),
}

impl Scalar {
    pub fn range(self) -> Range {
        match self {
            Self::Int(int) => int.range(),
            Self::Pointer => Range::new(super::graph::INVALID.into(), 1 << 62),
            Self::Float(_) => Range::new(0, 0),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Int(Int),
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

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Int(int) => Some(Scalar::Int(*int)),
            Self::Float(bytes) => Some(Scalar::Float(*bytes)),
            Self::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub struct Field {
    /// Empty for a struct or union whose members count as those of the one around it.
    pub name: String,
    pub offset: i64,
    pub ty: Type,
}

pub struct Record {
    /// Only the first member of a union has cells.
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: i64,
    pub alignment: i64,
}

impl Record {
    pub fn stored_fields(&self) -> &[Field] {
        &self.fields[..self.fields.len().min(if self.is_union { 1 } else { usize::MAX })]
    }
}

/// A scalar inside a larger type.
#[derive(Clone)]
pub struct Part {
    pub offset: i64,
    pub scalar: Scalar,
    /// Such as `[2].next`.
    pub path: String,
}

/// The largest object, in bytes.
pub const MAX_OBJECT: i64 = 1 << 30;

#[derive(Default)]
pub struct Layout {
    pub model: DataModel,
    /// Each struct and union, or what keeps it from having a layout.
    pub records: Vec<Result<Record, String>>,
}

impl Layout {
    pub fn record(&self, index: usize) -> Result<&Record, String> {
        self.records[index].as_ref().map_err(String::clone)
    }

    pub fn bytes(&self, scalar: Scalar) -> i64 {
        i64::from(match scalar {
            Scalar::Int(int) => int.bits.div_ceil(8),
            Scalar::Pointer => self.model.word(),
            Scalar::Float(bytes) => bytes,
        })
    }

    pub fn size(&self, ty: &Type) -> Result<i64, String> {
        match ty {
            Type::Array(element, Some(length)) => (self.size(element)?.checked_mul(*length))
                .filter(|size| *size <= MAX_OBJECT)
                .ok_or_else(|| "an array of over 1 GB".to_owned()),
            Type::Record(index) => Ok(self.record(*index)?.size),
            Type::Opaque(what) => Err(what.clone()),
            Type::Void => Ok(1),
            _ => (ty.scalar().map(|scalar| self.bytes(scalar)))
                .ok_or_else(|| "a type whose size is not a constant".to_owned()),
        }
    }

    pub fn alignment(&self, ty: &Type) -> Result<i64, String> {
        match ty {
            Type::Array(element, _) => self.alignment(element),
            Type::Record(index) => Ok(self.record(*index)?.alignment),
            _ if self.model == DataModel::Ilp32 => Ok(self.size(ty)?.min(4)),
            _ => self.size(ty),
        }
    }

    pub fn lay_out(&self, is_union: bool, members: Vec<(String, Type)>) -> Result<Record, String> {
        let mut record = Record { is_union, fields: Vec::new(), size: 0, alignment: 1 };
        let rounded = |size: i64, step: i64| (size + step - 1) / step * step;
        for (name, ty) in members {
            let (size, alignment) = (self.size(&ty)?, self.alignment(&ty)?);
            let offset = if is_union { 0 } else { rounded(record.size, alignment) };
            record.size = record.size.max(offset + size);
            record.alignment = record.alignment.max(alignment);
            record.fields.push(Field { name, offset, ty });
        }
        record.size = rounded(record.size, record.alignment);
        if record.size > MAX_OBJECT { Err("a struct of over 1 GB".to_owned()) } else { Ok(record) }
    }

    /// The positions of the fields that lead to a member, through those without a name.
    pub fn find(&self, record: usize, name: &str) -> Option<Vec<usize>> {
        let mut fields = self.record(record).ok()?.fields.iter().enumerate();
        fields.find_map(|(position, field)| match field.ty {
            _ if field.name == name => Some(vec![position]),
            Type::Record(inner) if field.name.is_empty() => {
                Some([vec![position], self.find(inner, name)?].concat())
            }
            _ => None,
        })
    }

    /// Whether a union inside the type has bytes that the scalars of its first member may not cover.
    pub fn has_partial_union(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(element, _) => self.has_partial_union(element),
            Type::Record(index) => self.record(*index).is_ok_and(|record| {
                record.stored_fields().iter().any(|field| match record.is_union {
                    true => field.ty.scalar().is_none() || self.size(&field.ty) != Ok(record.size),
                    false => self.has_partial_union(&field.ty),
                })
            }),
            _ => false,
        }
    }

    /// The first `most` scalars of a type, by their offsets.
    pub fn parts(&self, ty: &Type, most: usize) -> Vec<Part> {
        let mut parts = Vec::new();
        self.collect(ty, 0, "", most, &mut parts);
        parts
    }

    fn collect(&self, ty: &Type, offset: i64, path: &str, most: usize, parts: &mut Vec<Part>) {
        match ty {
            _ if parts.len() == most || self.size(ty) == Ok(0) => {}
            Type::Array(element, length) => {
                let Ok(size) = self.size(element) else { return };
                for (index, _) in (0..length.unwrap_or(0)).zip(0..most) {
                    let path = format!("{path}[{index}]");
                    self.collect(element, offset + index * size, &path, most, parts);
                }
            }
            Type::Record(index) => {
                for field in self.record(*index).map_or(&[][..], Record::stored_fields) {
                    let path = format!("{path}.{}", field.name);
                    let path = path.trim_end_matches('.');
                    self.collect(&field.ty, offset + field.offset, path, most, parts);
                }
            }
            _ => parts.extend(ty.scalar().map(|scalar| Part {
                offset,
                scalar,
                path: path.to_owned(),
            })),
        }
    }
}
