cmake_minimum_required(VERSION 3.16.3...3.19.7 FATAL_ERROR)

project(ILPUUnwrap)

# The three addresses are filled in at publication; see docs/testing.md.
set(EXTENSION_HOMEPAGE "")
set(EXTENSION_CONTRIBUTORS "The ILPUUnwrap contributors")
set(EXTENSION_DESCRIPTION "Unwraps MRI phase by the ILPU method, for elastography, field maps, QSM, flow and thermometry. Research software, not a medical device.")
set(EXTENSION_ICONURL "")
set(EXTENSION_SCREENSHOTURLS "")
set(EXTENSION_DEPENDS "NA")

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(ILPUUnwrap)

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
