//! Exports version 1's symbol with a module of another layout, which the loader has to refuse.

#![allow(unsafe_code, non_camel_case_types, missing_docs, reason = "it imitates what the export macro does")]

use abi_stable::library::{LibHeader, RootModule};
use abi_stable::prefix_type::WithMetadata;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::{StableAbi, declare_root_module_statics};

#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = ModuleRefV1)))]
pub struct ModuleV1 {
    #[sabi(last_prefix_field)]
    pub name: u8,
}

impl RootModule for ModuleRefV1 {
    declare_root_module_statics! {ModuleRefV1}
    const BASE_NAME: &'static str = "sip_oracle";
    const NAME: &'static str = "sip_oracle";
    const VERSION_STRINGS: VersionStrings = VersionStrings::new("1.0.0");
}

extern "C" fn module() -> abi_stable::std_types::RResult<
    abi_stable::prefix_type::PrefixRef<abi_stable::marker_type::ErasedPrefix>,
    abi_stable::library::RootModuleError,
> {
    static MODULE: WithMetadata<ModuleV1> = WithMetadata::new(ModuleV1 { name: 0 });
    // SAFETY: the loader compares layouts before it looks at the module.
    abi_stable::std_types::RResult::ROk(unsafe { MODULE.static_as_prefix().cast() })
}

#[unsafe(export_name = "sip_oracle_v1")]
static HEADER: LibHeader =
    unsafe { LibHeader::from_constructor::<ModuleRefV1>(module, abi_stable::library::CheckTypeLayout::Yes) };
