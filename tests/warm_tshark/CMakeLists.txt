# A stand-in for tshark that saves the tests its start. Without it they run the same, only slower.
include(CheckLinkerFlag)
include(CheckSymbolExists)
set(CMAKE_REQUIRED_DEFINITIONS -D_GNU_SOURCE)
check_symbol_exists(closefrom unistd.h has_closefrom)
if(NOT on_linux OR NOT has_closefrom)
    return()
endif()

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-fno-sanitize=all)
add_link_options(-fno-sanitize=all)

add_executable(warm_tshark client.c)
set_target_properties(warm_tshark PROPERTIES OUTPUT_NAME tshark)
# So that the sanitizer, which is preloaded for tshark, does not start in each client too.
check_linker_flag(C -static links_statically)
if(links_statically)
    target_link_options(warm_tshark PRIVATE -static)
endif()

add_library(warm_tshark_server MODULE server.c)
set_target_properties(warm_tshark_server PROPERTIES PREFIX "" OUTPUT_NAME tshark-server)
target_link_libraries(warm_tshark_server PRIVATE ${CMAKE_DL_LIBS})
