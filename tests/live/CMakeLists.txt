# bmspoll with a clock that the test moves. The linker takes this file's timing in place of the library's.
if(BMS_BUILD_BMSCAP)
    add_executable(bmspoll_simulated_time simulated_time.c ${PROJECT_SOURCE_DIR}/capture/bmspoll/main.c)
    target_link_libraries(bmspoll_simulated_time PRIVATE bms_capture)
endif()
