# Saves the tests the start of tshark and of bmscap. Without it they run the same, only slower.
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
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE OFF)

check_linker_flag(C -static links_statically)

function(add_warm_start kind name)
    add_executable(${kind}_client ${kind}_client.c client.c)
    set_target_properties(${kind}_client PROPERTIES OUTPUT_NAME ${name})
    # It starts sooner, and without the sanitizer that is preloaded for tshark.
    target_link_options(${kind}_client PRIVATE $<$<BOOL:${links_statically}>:-static>)

    add_library(${kind}_server MODULE ${kind}_server.c server.c)
    set_target_properties(${kind}_server PROPERTIES PREFIX "" OUTPUT_NAME ${name}-server)
    target_link_libraries(${kind}_server PRIVATE ${CMAKE_DL_LIBS})
endfunction()

add_warm_start(tshark tshark)
add_warm_start(program warm-start)
