/* report.html: one offline page with the verdict, the map and every curve. */
#ifndef GS_REPORT_PAGE_H
#define GS_REPORT_PAGE_H

#include "store/folder.h"
#include "view/view.h"

bool gs_write_page(gs_view *view, gs_folder *folder, gs_context *context);

#endif
