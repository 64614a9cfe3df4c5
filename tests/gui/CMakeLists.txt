add_library(fake_gui MODULE fake_gui.c)
set_target_properties(fake_gui PROPERTIES PREFIX "")
target_link_libraries(fake_gui PRIVATE PkgConfig::WIRESHARK PkgConfig::GLIB)
