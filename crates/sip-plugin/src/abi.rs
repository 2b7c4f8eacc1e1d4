//! Version 1 of the ABI. It is frozen: no type here may gain, lose, rename or reorder a field, since
//! compiled plugins carry this layout and the loader compares it. To extend the ABI, add a module for
//! version 2 under a new symbol, and have [`crate::export!`] export both.

#![allow(non_camel_case_types, unreachable_pub, missing_docs, reason = "abi_stable generates public names")]

use std::ffi::c_void;

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RResult, RSlice, RSliceMut, RStr, RString, RVec, Tuple2};
use abi_stable::{StableAbi, declare_root_module_statics};

/// The symbol of a plugin's header.
pub(crate) const SYMBOL: &str = "sip_oracle_v1";

#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = ModuleRefV1)))]
pub struct ModuleV1 {
    pub name: RStr<'static>,
    pub description: RStr<'static>,
    /// Each option's key and meaning.
    pub options: extern "C" fn() -> RVec<Tuple2<RStr<'static>, RStr<'static>>>,
    /// The state of one run, or why there is none.
    pub create: extern "C" fn() -> RResult<State, RString>,
    pub destroy: unsafe extern "C" fn(State),
    #[sabi(last_prefix_field)]
    pub maximize: unsafe extern "C" fn(State, &QueryV1<'_>) -> RResult<AnswerV1, RString>,
}

impl RootModule for ModuleRefV1 {
    declare_root_module_statics! {ModuleRefV1}
    const BASE_NAME: &'static str = "sip_oracle";
    const NAME: &'static str = "sip_oracle";
    const VERSION_STRINGS: VersionStrings = VersionStrings::new("1.0.0");
}

/// A pointer that only the side that made it may look behind.
#[repr(transparent)]
#[derive(Clone, Copy, StableAbi)]
pub struct State(#[sabi(unsafe_opaque_field)] pub(crate) *mut c_void);

/// Valid during one call of `maximize`, on its thread. Each callback takes `host` first.
#[repr(C)]
#[derive(StableAbi)]
pub struct QueryV1<'a> {
    pub constraint: RStr<'a>,
    pub x: RSlice<'a, f64>,
    pub lower: RSlice<'a, f64>,
    pub upper: RSlice<'a, f64>,
    pub alpha: f64,
    pub tolerance: f64,
    /// Infinite if there is no limit.
    pub seconds_left: f64,
    pub options: RSlice<'a, Tuple2<RString, RString>>,
    pub host: State,
    pub value: unsafe extern "C" fn(State, RSlice<'_, f64>) -> f64,
    pub gradient: unsafe extern "C" fn(State, RSlice<'_, f64>, RSliceMut<'_, f64>) -> f64,
    pub enclose: unsafe extern "C" fn(State, RSlice<'_, f64>, RSlice<'_, f64>) -> Tuple2<f64, f64>,
    pub contains: unsafe extern "C" fn(State, RSlice<'_, f64>) -> bool,
    /// Level 0 is a warning, 1 information, and anything else detail.
    pub log: unsafe extern "C" fn(State, u32, RStr<'_>),
}

#[repr(C)]
#[derive(StableAbi)]
pub struct AnswerV1 {
    pub points: RVec<RVec<f64>>,
    pub upper_bound: ROption<f64>,
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use abi_stable::type_layout::{TLData, TypeLayout};

    use super::*;

    /// Everything that the loader compares, for each type of this crate that `layout` leads to.
    fn describe(layout: &'static TypeLayout, seen: &mut Vec<&'static str>, out: &mut String) {
        let fields = match layout.data() {
            TLData::Struct { fields } => fields,
            TLData::Enum(data) => data.fields,
            TLData::PrefixType(data) => data.fields,
            _ => return,
        };
        if layout.package().as_str() != "sip-plugin" || seen.contains(&layout.name()) {
            return;
        }
        seen.push(layout.name());
        let major = layout.package_version().parsed().unwrap().major;
        writeln!(
            out,
            "{} v{major}: {} bytes, aligned to {}",
            layout.name(),
            layout.size(),
            layout.alignment()
        )
        .unwrap();
        for field in fields.iter() {
            let functions: Vec<_> =
                field.function_range().iter().map(|function| function.to_string()).collect();
            let kind = if functions.is_empty() { field.full_type().to_string() } else { functions.join(" ") };
            writeln!(out, "  {}: {}", field.name(), kind.split_whitespace().collect::<Vec<_>>().join(" "))
                .unwrap();
        }
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn the_layout_of_version_1_is_frozen() {
        let mut out = format!(
            "{SYMBOL}, abi_stable {:?}\n",
            abi_stable::ABI_STABLE_VERSION.version.as_str().rsplit_once('.').unwrap().0
        );
        for layout in [ModuleV1_Prefix::LAYOUT, QueryV1::LAYOUT, AnswerV1::LAYOUT, State::LAYOUT] {
            describe(layout, &mut Vec::new(), &mut out);
        }
        assert_eq!(out, include_str!("abi-v1.txt"), "compiled plugins would no longer load:\n{out}");
    }
}
