//! `sip oracles`.

use sip_plugin::{LoadedPlugin, SearchPath};

use crate::args::Plugins;
use crate::failure::Result;
use crate::output::print;

const BUILT_IN: &str = "\
built in:
  auto         the one that suits each constraint, then global
  global       certified branch and bound
  local        seeded multistart, which proves nothing
";

pub(crate) fn oracles(args: &Plugins) -> Result<u8> {
    let found = SearchPath::new(args.plugin_dir.clone()).list();
    let mut lines = vec![match found.len() {
        0 => "plugins: none in --plugin-dir, in SIP_PLUGIN_PATH or beside this program".to_owned(),
        _ => "plugins:".to_owned(),
    }];
    for (name, path) in found {
        let name = name.escape_debug().to_string();
        match LoadedPlugin::open(&path) {
            Ok(plugin) => {
                lines.push(format!("  {name:12} {}", plugin.description()));
                lines.extend(
                    plugin
                        .declared_options()
                        .iter()
                        .map(|(key, meaning)| format!("{:15}{key}: {meaning}", "")),
                );
                lines.push(format!("{:15}from {path:?}", ""));
            }
            Err(error) => lines.push(format!("  {name:12} does not load: {error}")),
        }
    }
    print(&format!("{BUILT_IN}{}\n", lines.join("\n"))).map(|()| 0)
}
